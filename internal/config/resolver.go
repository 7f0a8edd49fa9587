package config

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/drive"
	"github.com/ndnd-cached/ndnd-cached/internal/resolve/redistable"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// Resolver sets up one resolution node, inside a router or on its own.
type Resolver struct {
	Name ndn.Name `toml:"name"`
	// Parent is the resolver of the enclosing area. The global level has none.
	Parent ndn.Name `toml:"parent,omitempty"`
	// MaxEntries bounds the pairs of a chunk and a holder. 0 stands for 1,048,576.
	MaxEntries int `toml:"max_entries,omitempty"`
	// Redis is the URL of a server that keeps the table, in place of this process.
	Redis string `toml:"redis,omitempty"`
	// Key is the file of the private key that signs summaries. Without one the resolver gives none.
	Key string `toml:"key,omitempty"`
	// Routers and Publishers map the names that may register to the files of their public keys.
	Routers    map[string]string `toml:"routers,omitempty"`
	Publishers map[string]string `toml:"publishers,omitempty"`
}

// LoadResolver reads the file of a resolver that runs on its own, and leaves
// [Resolver.Check] to the caller. With no path it returns a nil file.
func LoadResolver(path string) (r Resolver, file *tomlfile.File, err error) {
	if path != "" {
		file, err = tomlfile.Load(path, &r)
		r.anchor(filepath.Dir(path))
	}
	return r, file, err
}

// Check returns a [*KeyError] for the first setting that cannot be used.
func (r *Resolver) Check() error {
	_, err := r.Trust()
	return err
}

// Trust is [Resolver.Check], and returns the keys that it read.
func (r *Resolver) Trust() (resolve.Trust, error) {
	var c checker
	if trust := r.check(&c, ""); c.fault == nil {
		return trust, nil
	}
	return resolve.Trust{}, c.fault
}

// ResolverSettings checks a resolver's settings and reads its keys.
func ResolverSettings(r *Resolver) (drive.Settings, error) {
	trust, err := r.Trust()
	return drive.Settings{Name: r.Name, Parent: r.Parent, Trust: trust, MaxEntries: r.MaxEntries, Redis: r.Redis}, err
}

// check takes the start of its keys, with the dot.
func (r *Resolver) check(c *checker, table string) resolve.Trust {
	c.check(table+"name", resolve.CheckName(r.Name))
	c.between(table+"max_entries", int64(r.MaxEntries), 0, 1<<30)
	if r.Parent != nil {
		c.check(table+"parent", resolve.CheckName(r.Parent))
		if r.Parent.Equal(r.Name) {
			c.check(table+"parent", errors.New("a resolver cannot be its own parent; leave the key out at the global level"))
		}
		if len(r.Publishers) > 0 {
			c.check(table+"publishers", errors.New("publishers register at the global level, and this resolver has a parent"))
		}
	}
	if r.Redis != "" {
		c.check(table+"redis", redistable.CheckURL(r.Redis))
	}
	if len(r.Routers)+len(r.Publishers) == 0 {
		c.check(table+"routers", errors.New(`no one may register; list each router's name with its public key, like "/campus/a" = "a.pub"`))
	}
	trust := resolve.Trust{Routers: verifiers(c, table+"routers", r.Routers), Publishers: verifiers(c, table+"publishers", r.Publishers)}
	if r.Key != "" {
		var err error
		trust.Key, err = ReadSigningKey(r.Key)
		if c.check(table+"key", err); r.Redis != "" {
			c.check(table+"key", errors.New("a resolver that gives summaries keeps its table itself; leave out key or redis"))
		}
	}
	return trust
}

func verifiers(c *checker, table string, files map[string]string) map[string]resolve.Verifier {
	byName := map[string]resolve.Verifier{}
	for _, text := range slices.Sorted(maps.Keys(files)) {
		key := table + "." + text
		name, err := ndn.ParseName(text)
		c.check(key, err)
		c.check(key, resolve.CheckName(name))
		if byName[string(name)] != nil {
			c.check(key, fmt.Errorf("%s is listed twice", name))
		}
		byName[string(name)] = readVerifier(c, key, files[text])
	}
	return byName
}

func readVerifier(c *checker, key, path string) resolve.Verifier {
	public, err := ReadPublicKey(path)
	c.check(key, err)
	return func(s sign.Signature) error {
		_, err := sign.Keyring{public}.Verify(s, time.Now())
		return err
	}
}
