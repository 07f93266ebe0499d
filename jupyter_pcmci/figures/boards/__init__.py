"""What the steppers and the inspector show: boards, recorded walks, and the evidence of a test."""
