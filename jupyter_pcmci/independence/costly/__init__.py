"""What the tests share that are too costly to run twice: GPDC, CMIknn, CMIsymb and the user's own."""
