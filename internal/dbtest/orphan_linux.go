package dbtest

import (
	"os/exec"
	"runtime"
	"syscall"
)

// dieWithParent ends the server even if the tests panic or time out. The signal
// is tied to a thread, which the calling goroutine therefore keeps.
func dieWithParent(command *exec.Cmd) {
	runtime.LockOSThread()
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
