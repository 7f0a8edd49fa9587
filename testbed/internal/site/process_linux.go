package site

import "syscall"

// dependent makes a child deaf to the terminal's Ctrl-C, and kills it when its parent dies.
func dependent() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
