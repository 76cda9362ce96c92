"""What the kernel method's warnings and refusals advise."""

from .._messages import Either, Message, Option

LIKELIHOOD = Option("method", "likelihood")
AUTO = Either('"auto"', Message(Option("bandwidth", "auto")))
