"""The descriptor pool of the generated modules here, in place of protobuf's global one.

A pool takes each message's name only once. With a pool of its own, cfran can share a process with
code that a user has generated from the same files, of this release or another.
"""

from google.protobuf.descriptor_pool import DescriptorPool

POOL = DescriptorPool()


def Default() -> DescriptorPool:
    """Generated code asks for its pool by this name."""
    return POOL
