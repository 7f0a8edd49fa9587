//go:build !linux

package files

import "errors"

// ReadDirect works on Linux only.
func (*Dir) ReadDirect(string, []byte, int64) (int, error) { return 0, errors.ErrUnsupported }
