"""Log-off, restart and a closed console on Windows, which sends no signal that Python could act on.

Windows ends a process as soon as it has answered such an event, so the answer is held back until the work
is done. A closed console comes to a console handler. Log-off and restart do too, but not in a process that
has loaded user32.dll, as Python's ctypes does: there they come only to a window, so a hidden one is kept.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Higher goes first. Both go before other programs, since a venv's launcher takes its child down with it.
LABAPP_TURN, GUARDIAN_TURN = 0x3FF, 0x300
_CONSOLE_ENDS = (2, 5, 6)  # CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, CTRL_SHUTDOWN_EVENT
_WM_DESTROY, _WM_CLOSE, _WM_ENDSESSION = 0x02, 0x10, 0x16
_GWLP_WNDPROC = -4
_MAX_HOLD_S = 20.0


@contextmanager
def on_session_end(callback: Callable[[], object], turn: int = LABAPP_TURN) -> Iterator[None]:
    """Calls back on another thread, and keeps Windows waiting until the block is left. Elsewhere, nothing."""
    done = threading.Event()

    def hold() -> None:
        callback()
        done.wait(_MAX_HOLD_S)

    with _console_handler(hold, turn), _hidden_window(hold):
        try:
            yield
        finally:
            done.set()


if sys.platform == "win32":
    from ctypes.wintypes import BOOL, DWORD, HWND, LPARAM, LPCWSTR, MSG, UINT, WPARAM

    _kernel, _user = ctypes.WinDLL("kernel32"), ctypes.WinDLL("user32")
    _MESSAGE = (HWND, UINT, WPARAM, LPARAM)
    _user.CreateWindowExW.argtypes = (DWORD, LPCWSTR, LPCWSTR, DWORD, *[ctypes.c_int] * 4, *[HWND] * 4)
    _user.CreateWindowExW.restype = HWND
    _user.DefWindowProcW.argtypes = _user.PostMessageW.argtypes = _MESSAGE
    _user.DefWindowProcW.restype = LPARAM

    @contextmanager
    def _console_handler(hold: Callable[[], None], turn: int) -> Iterator[None]:
        @ctypes.WINFUNCTYPE(BOOL, DWORD)
        def handle(event: int) -> bool:
            if event in _CONSOLE_ENDS:
                hold()
            return event in _CONSOLE_ENDS

        _kernel.SetProcessShutdownParameters(turn, 0)
        _kernel.SetConsoleCtrlHandler(handle, True)
        try:
            yield
        finally:
            _kernel.SetConsoleCtrlHandler(handle, False)

    @contextmanager
    def _hidden_window(hold: Callable[[], None]) -> Iterator[None]:
        windows, is_open = list[int](), threading.Event()

        @ctypes.WINFUNCTYPE(LPARAM, *_MESSAGE)
        def handle(window: int, message: int, wparam: int, lparam: int) -> int:
            if message == _WM_ENDSESSION and wparam:
                hold()
            elif message == _WM_CLOSE and windows:  # from outside, as `taskkill` without /F sends it
                hold()
                return 0
            elif message == _WM_DESTROY:
                _user.PostQuitMessage(0)
            return int(_user.DefWindowProcW(window, message, wparam, lparam))

        def serve() -> None:
            try:
                window = _user.CreateWindowExW(0, "STATIC", "labapp", *[0] * 9)
                _user.SetWindowLongPtrW(HWND(window), _GWLP_WNDPROC, handle)
                windows.append(window)
            finally:
                is_open.set()
            message = MSG()
            while window and _user.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
                _user.DispatchMessageW(ctypes.byref(message))

        thread = threading.Thread(target=serve, name="labapp session end", daemon=True)
        thread.start()
        is_open.wait()
        try:
            yield
        finally:
            if windows and (window := windows.pop()):
                _user.PostMessageW(window, _WM_CLOSE, 0, 0)
            thread.join(_MAX_HOLD_S)

else:

    @contextmanager
    def _console_handler(hold: Callable[[], None], turn: int) -> Iterator[None]:
        yield

    @contextmanager
    def _hidden_window(hold: Callable[[], None]) -> Iterator[None]:
        yield
