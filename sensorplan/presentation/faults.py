"""What a user is told when something goes wrong. Never a traceback."""

from networks.errors import InputError
from solvers.core.solution import SolverFault


def is_expected(error: BaseException) -> bool:
    return isinstance(error, InputError | MemoryError)


def described(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Keep a smaller share of the trips (--demand-share)."
    if isinstance(error, SolverFault):
        return f"{error} It is withheld. Try another solver, and please report this."
    if isinstance(error, OSError) and error.strerror:
        return f"The system refused: {error.strerror.lower()}. Check the disk and the permissions."
    return f"sensorplan met a fault of its own ({type(error).__name__}). Please report it."
