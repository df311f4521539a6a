"""What a user is told when something goes wrong. Never a traceback."""

from networks.errors import InputError
from networks.messages import Message, Remedy
from solvers.core.solution import SolverFault


def is_expected(error: BaseException) -> bool:
    return isinstance(error, InputError | MemoryError)


def described(error: BaseException) -> Message:
    if isinstance(error, InputError):
        return error.message
    if isinstance(error, MemoryError):
        text = "There is not enough memory. Keep a smaller share of the trips."
        return Message(text, Remedy("demand_share"))
    if isinstance(error, SolverFault):
        text = f"{error} It is withheld. Try another solver, and please report this."
    elif isinstance(error, OSError) and error.strerror:
        text = f"The system refused: {error.strerror.lower()}. Check the disk and the permissions."
    else:
        text = f"sensorplan met a fault of its own ({type(error).__name__}). Please report it."
    return Message(text)
