"""What can go wrong with ROS's data."""

from ..errors import InvalidRequestError


class BadMessageError(InvalidRequestError):
    """A message contradicts itself, or holds what we cannot use."""


class NoPoseError(InvalidRequestError):
    """Nothing tells where a frame was at a message's time."""


class BagError(InvalidRequestError):
    """A recording cannot be read, or it is not clear what to replay from it."""
