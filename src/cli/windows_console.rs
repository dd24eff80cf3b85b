//! Windows opens a console for a command that is started from Explorer, and it would stand beside the window.

#![expect(unsafe_code, reason = "the console's functions are unsafe")]

use std::io::IsTerminal;
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};

use windows::Win32::System::Console::GetConsoleProcessList;

const CREATE_NO_WINDOW: u32 = 0x0800_0000;

/// If the console was opened for this process alone, starts the program again with a hidden one, and returns true.
/// Merely leaving the console would not do: ffmpeg and each camera's process would then open one of their own.
pub fn restart_without() -> bool {
    // SAFETY: the call is told the list's length.
    let is_alone = unsafe { GetConsoleProcessList(&mut [0; 2]) } == 1;
    let restart = |program| {
        let mut command = Command::new(program);
        command.args(std::env::args_os().skip(1)).creation_flags(CREATE_NO_WINDOW);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
    };
    // The new process's input is not a terminal, so it does not restart again.
    is_alone && std::io::stdin().is_terminal() && std::env::current_exe().and_then(restart).is_ok()
}
