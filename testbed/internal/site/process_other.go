//go:build !linux

package site

import "syscall"

// dependent makes a child deaf to the terminal's Ctrl-C. If its parent dies, it
// ends by SIGPIPE with the next line of its log.
func dependent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
