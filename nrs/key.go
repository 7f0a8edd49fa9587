package nrs

import (
	"errors"
	"os"

	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
)

// GenerateKey makes an Ed25519 key pair, in PEM: base.key for a router or a
// publisher, and base.pub for its resolvers. It overwrites nothing.
func GenerateKey(base string) error {
	private, public, err := resolve.NewKeyPair()
	if err != nil {
		return err
	}
	if err := create(base+".key", 0o600, private); err != nil {
		return err
	}
	if err := create(base+".pub", 0o644, public); err != nil {
		return errors.Join(err, os.Remove(base+".key"))
	}
	return nil
}

func create(path string, mode os.FileMode, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
