//go:build !linux

package files

import "errors"

const directFlag = 0

// ReadDirect works on Linux only.
func (*Dir) ReadDirect(string, []byte, int64) (int, error) { return 0, errors.ErrUnsupported }
