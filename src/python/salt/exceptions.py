class SaltException(Exception):
    def __init__(self, message="", info=None):
        super().__init__(message)
        self.message = self.strerror = str(message)
        self.info = info


class ArgumentValueError(SaltException):
    pass


class CommandExecutionError(SaltException):
    pass


class CommandNotFoundError(SaltException):
    pass


class MinionError(SaltException):
    pass


class SaltConfigurationError(SaltException):
    pass


class SaltInvocationError(SaltException, TypeError):
    pass


class SaltRenderError(SaltException):
    pass


class SaltRunnerError(SaltException):
    pass
