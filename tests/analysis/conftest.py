from tests.files.conftest import record_session, slab

__all__ = ["record_session", "slab"]
