"""Hearing that Windows is about to end or suspend the process, which it does not tell by a signal."""

import sys
import threading
from collections.abc import Callable
from functools import cache

# CTRL_C_EVENT and CTRL_BREAK_EVENT, which become SIGINT and SIGBREAK
_KEYS = {0: 2, 1: 21}
# CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT
_CONSOLE_EVENTS = {2: "the window was closed", 5: "the user logged off", 6: "the computer was shut down"}
# WM_ENDSESSION with TRUE, and WM_POWERBROADCAST with PBT_APMSUSPEND
_MESSAGES = {
    (0x16, 1): "the user logged off, or the computer was shut down",
    (0x218, 4): "the computer went to sleep",
}
WINDOW_TITLE = "hbt-station"

Stop = Callable[[str], None]
"""Takes the reason, and returns once the bench is safe. Windows waits about five seconds for that."""
Interrupt = Callable[[int], None]
"""Takes the number of the signal that Python is about to be sent, and returns at once."""


def console_handler(stop: Stop, interrupt: Interrupt) -> Callable[[int], bool]:
    def handle(event: int) -> bool:
        if event in _CONSOLE_EVENTS:
            stop(_CONSOLE_EVENTS[event])
        elif event in _KEYS:
            interrupt(_KEYS[event])
        return False  # on to the next handler: Ctrl-C is still Python's

    return handle


def hear_message(stop: Stop, message: int, parameter: int) -> None:
    if reason := _MESSAGES.get((message, parameter)):
        stop(reason)


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _WINDOW_PROCEDURE_INDEX = -4
    _MESSAGE = wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM

    @cache
    def on_session_end(stop: Stop, interrupt: Interrupt) -> object:
        """For the rest of the process. The cache keeps alive the callback that Windows holds."""
        handler = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(console_handler(stop, interrupt))
        ctypes.WinDLL("kernel32").SetConsoleCtrlHandler(handler, True)
        # A process that has loaded user32.dll, as Python has, hears of a logoff only through a window.
        threading.Thread(target=_serve_hidden_window, args=[stop], name="session-end", daemon=True).start()
        return handler

    def _serve_hidden_window(stop: Stop) -> None:
        user32 = ctypes.WinDLL("user32")
        user32.CreateWindowExW.restype = wintypes.HWND
        user32.DefWindowProcW.argtypes, user32.DefWindowProcW.restype = _MESSAGE, wintypes.LPARAM

        def handle(window: int, message: int, first: int, second: int) -> int:
            hear_message(stop, message, first)
            return int(user32.DefWindowProcW(window, message, first, second))

        procedure = ctypes.WINFUNCTYPE(wintypes.LPARAM, *_MESSAGE)(handle)
        window = user32.CreateWindowExW(0, "STATIC", WINDOW_TITLE, 0, 0, 0, 0, 0, None, None, None, None)
        # 32-bit Windows has this function under its older name only.
        set_procedure = getattr(user32, "SetWindowLongPtrW", None) or user32.SetWindowLongW
        set_procedure(wintypes.HWND(window), _WINDOW_PROCEDURE_INDEX, procedure)
        message = wintypes.MSG()
        while user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user32.DispatchMessageW(ctypes.byref(message))
