"""The two ways in which vi3d fails. The command turns them into exit codes 2 and 1."""


class Problem(str):
    """One fault in the input. It is the text of its message, and holds the parts of that text as data."""

    key: str  # of the case, such as "layers[2].thickness"; empty if the fault lies at none
    cause: str
    place: str  # what the key is in, such as a file; it may be empty

    def __new__(cls, cause: str, key: str = "", place: str = "") -> "Problem":
        problem = super().__new__(cls, ": ".join(filter(None, (place, key, cause))))
        problem.cause, problem.key, problem.place = str(cause), key, place
        return problem

    def within(self, place: object) -> "Problem":
        """The same problem, with a file or another outer place before it."""
        return Problem(self.cause, self.key, ": ".join(filter(None, (str(place), self.place))))

    def __reduce__(self) -> tuple[type, tuple[str, str, str]]:
        return Problem, (self.cause, self.key, self.place)


class InputError(ValueError):
    """The input is wrong. Each problem names the place, the cause and, where known, the mend."""

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(each if isinstance(each, Problem) else Problem(each) for each in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class ComputationError(RuntimeError):
    """The input was valid, but no trustworthy answer was reached."""
