package disk

import "golang.org/x/sys/unix"

// readDirect reads past the page cache. It fails where the file system cannot.
func readDirect(path string, buffer []byte, offset int64) (int, error) {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_DIRECT|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	defer unix.Close(fd)
	return unix.Pread(fd, buffer, offset)
}
