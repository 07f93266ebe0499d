"""The answers to the lessons' exercises. To add one, give it a number, its answer and a hint."""

import numbers

ANSWERS: dict[str, tuple[object, str]] = {
    "1.1": (7, "Look at the ladder's MCI row."),
    "1.2": ("Unemployment", "In the PC1 tab choose that target, and go to the last step."),
    "2.1": ("X", "Which variable is in the equations of both Y and W?"),
    "2.2": (0.0, "Write each condition as (name, lag), and take .strength of the outcome."),
    "2.3": (True, "Run the experiment again with the new length."),
    "3.1": (34, "The counter beside the stepper's slider says it."),
    "3.2": (1, "At the last step, a removed node shows the iteration in which it left."),
    "3.3": (0.3, "Look for the star."),
    "4.1": (0.6, "Put c = 0.75 into the formula."),
    "4.2": (6, "The source's conditions are shifted by the link's own lag."),
    "4.3": (100, "Count sources × targets × lags, and take 5% of that."),
    "5.1": (99, "Every variable at every lag, except the source itself."),
    "5.2": (27, "N variables make 5*N - 1 conditions."),
    "5.3": ("Z", "Compare the columns in FullCI's row of strengths."),
    "6.1": ("cmiknn", "Which test was fooled least by the case called spread?"),
    "6.2": (99, "At best no shuffle is as extreme as the data."),
    "6.3": (3, "Pass test='cmisymb', and ask result.test."),
    "7.1": (False, "Build the model again without its last line."),
    "7.2": (-0.4, "Along a chain, coefficients multiply."),
    "8.1": (6, "The reader's notes say how many cells it took as missing."),
    "8.2": (False, "Ask result.explain, and read which conditions it was given."),
    "8.3": (87, "Three months a year, but the first 2*tau_max rows are never targets."),
}


def is_right(number: str, answer: object) -> bool:
    expected = ANSWERS[number][0]
    if isinstance(expected, str | bool):
        return str(answer).strip().casefold() == str(expected).casefold()
    return isinstance(answer, numbers.Real) and abs(answer - expected) <= 0.011


def check(number: str, answer: object) -> None:
    """Say whether the answer is right, with a hint if it is not."""
    if answer is ...:
        print("Put your answer in place of the three dots, and run this cell again.")
    elif is_right(number, answer):
        print("✓ Right.")
    else:
        print(f"✗ Not yet. Hint: {ANSWERS[number][1]}")
