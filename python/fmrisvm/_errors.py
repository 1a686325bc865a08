"""What goes wrong, with the tool's own message."""


class FmriSvmError(Exception):
    """A job failed."""


class InputError(FmriSvmError, ValueError):
    """An input or an option was refused."""


class ConvergenceError(FmriSvmError):
    """A solver or a registration did not converge."""


class FmriSvmWarning(UserWarning):
    """Something was assumed, repaired or left out."""


def failure(exit_code: int, message: str) -> FmriSvmError:
    return {2: InputError, 3: ConvergenceError}.get(exit_code, FmriSvmError)(message)
