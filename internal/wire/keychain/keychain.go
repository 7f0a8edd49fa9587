// Package keychain reads the keys that ndnsec keeps, with which NFD signs. It never writes.
package keychain

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Database is the file of a keychain that lists its keys.
const Database = "pib.db"

const privateKeys = "ndnsec-key-file"

// An Identity is a name with the key that signs for it.
type Identity struct {
	Name ndn.Name
	Key  *sign.Key
}

// Read returns each identity in a directory such as ~/.ndn with its default key, named after
// its default certificate. A directory without a keychain has none. The error is for those left out.
func Read(dir string) ([]Identity, error) {
	path := filepath.Join(dir, Database)
	file, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	tables, err := readTables(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	certificates := map[uint64]ndn.Name{}
	for _, r := range tables["certificates"] {
		if r.number(isDefault) != 0 {
			certificates[r.number(owner)] = r.name()
		}
	}
	keyDir := dir
	for _, r := range tables["tpmInfo"] { // names the private keys' directory, unless that is the default
		if named, ok := strings.CutPrefix(string(r.bytes(0)), "tpm-file:"); ok && named != "" {
			if _, err := os.Stat(filepath.Join(dir, privateKeys)); err != nil {
				keyDir = named
			}
		}
	}
	var identities []Identity
	var problems []error
	for _, r := range tables["keys"] {
		name := r.name()
		if r.number(isDefault) == 0 || name == nil {
			continue
		}
		key, err := readKey(keyDir, r.bytes(encodedName))
		if err != nil {
			problems = append(problems, fmt.Errorf("the key %s: %w", name, err))
			continue
		}
		if key = key.Named(name); certificates[r.id] != nil {
			key = key.Named(certificates[r.id])
		}
		identities = append(identities, Identity{name.Prefix(-2), key})
	}
	return identities, errors.Join(problems...)
}

// The columns that the tables of keys and of certificates share.
const owner, encodedName, isDefault = 1, 2, 4

func (r row) name() ndn.Name {
	if _, value, _, err := tlv.Next(r.bytes(encodedName)); err == nil && ndn.Name(value).Validate() == nil {
		return value
	}
	return nil
}

func readKey(dir string, encodedName []byte) (*sign.Key, error) {
	text, err := os.ReadFile(filepath.Join(dir, privateKeys, fmt.Sprintf("%x.privkey", sha256.Sum256(encodedName))))
	if err != nil {
		return nil, err
	}
	return sign.ParseStoredKey(text)
}
