package files

import (
	"errors"
	"io/fs"
	"os"
)

// Create makes an empty file, which must not exist.
func (d *Dir) Create(name string) error {
	_, err := d.write(Write, name, os.O_CREATE|os.O_EXCL, nil, 0)
	return err
}

// WriteFile makes data the contents of a file. A crash may leave any part of them.
func (d *Dir) WriteFile(name string, data []byte) error {
	_, err := d.write(Write, name, os.O_CREATE|os.O_TRUNC, data, 0)
	return err
}

// Append adds to a file of the given size, and returns how much it did, also after an error.
func (d *Dir) Append(name string, data []byte, size int64) (int, error) {
	return d.write(Write, name, 0, data, size)
}

// Overwrite changes bytes within a file.
func (d *Dir) Overwrite(name string, data []byte, offset int64) error {
	_, err := d.write(Overwrite, name, 0, data, offset)
	return err
}

func (d *Dir) write(op Op, name string, flag int, data []byte, offset int64) (written int, err error) {
	file, err := d.open(op, name, os.O_WRONLY|flag, len(data))
	if err != nil {
		return 0, err
	}
	// WriteAt does not count what a failing write got done.
	if _, err = file.Seek(offset, 0); err == nil {
		written, err = file.Write(data)
	}
	return written, errors.Join(err, file.Close())
}

// Replace changes a file all at once, by way of scratch. Once it has succeeded, a power failure cannot undo it.
func (d *Dir) Replace(name, scratch string, data []byte) error {
	err := d.WriteFile(scratch, data)
	if err == nil {
		err = d.Sync(scratch)
	}
	if err == nil {
		err = d.Rename(scratch, name)
	}
	if err != nil {
		_ = d.Remove(scratch) // It only takes room.
		return err
	}
	return d.Sync(".")
}

// Sync returns when a file has reached the medium, or for "." the names of all.
func (d *Dir) Sync(name string) error {
	file, err := d.open(Sync, name, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// Rename replaces any file that has the new name.
func (d *Dir) Rename(name, to string) error {
	if err := d.system.allow(Call{Op: Rename, Dir: d.path, Name: name, To: to}); err != nil {
		return err
	}
	return d.root.Rename(name, to)
}

// Remove succeeds if the file is gone already.
func (d *Dir) Remove(name string) error {
	err := d.Allow(Remove, name, 0)
	if err == nil {
		err = d.root.Remove(name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
