//go:build !linux

package disk

import "errors"

func readDirect(string, []byte, int64) (int, error) { return 0, errors.ErrUnsupported }
