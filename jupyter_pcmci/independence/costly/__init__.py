"""What the tests share that are too dear to run twice: GPDC, CMIknn, CMIsymb and the user's own."""
