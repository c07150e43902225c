//go:build !linux

package orphan

import "os/exec"

func dieWithParent(*exec.Cmd) {}
