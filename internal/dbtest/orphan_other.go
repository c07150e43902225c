//go:build !linux

package dbtest

import "os/exec"

func dieWithParent(*exec.Cmd) {}
