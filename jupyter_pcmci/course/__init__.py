"""Mystery data for classes: drawing it, marking answers, and the teacher's command."""
