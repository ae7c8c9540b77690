"""Writing the documents that entries call for, mailing them, and telling the desk. The caller holds a lock."""

from fundbook.post.desk import tell_desk
from fundbook.post.dispatching import Dispatched, dispatch

__all__ = ["Dispatched", "dispatch", "tell_desk"]
