package files

import (
	"os"

	"golang.org/x/sys/unix"
)

const directFlag = unix.O_DIRECT

// ReadDirect reads whole blocks past the page cache. It fails where the file system cannot.
func (d *Dir) ReadDirect(name string, buffer []byte, offset int64) (int, error) {
	file, err := d.open(Read, name, os.O_RDONLY|directFlag, 0)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return unix.Pread(int(file.Fd()), buffer, offset)
}
