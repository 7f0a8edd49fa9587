// Package tomlfile reads TOML settings strictly, with errors that name the
// file, the line and the key.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// File remembers where a loaded file set each key. Keys are dotted and in any
// letter case; an element of an array goes by its index from 0, as in
// "route.2.prefix". A nil *File stands for no file: it has no keys.
type File struct {
	path  string
	lines map[string]int
}

// Load decodes the file at path over the defaults already in *into. An unknown
// key, a value of the wrong type or one that its type's UnmarshalText refuses
// gives an error of the form "path:line: key: cause".
func Load[T any](path string, into *T) (*File, error) {
	text, err := read(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, lines: map[string]int{}}
	if err := check(f, text, reflect.TypeFor[T]()); err != nil {
		return nil, err
	}
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(into); err != nil {
		return nil, f.decodeError(err)
	}
	return f, nil
}

// read refuses a setting whose encoding would be a guess, since a name misread
// is another name.
func read(path string) ([]byte, error) {
	r, err := textfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var text []byte
	for r.Scan() {
		setting, _, _ := strings.Cut(r.Text(), "#")
		if r.Doubtful() && strings.ContainsFunc(setting, func(c rune) bool { return c > unicode.MaxASCII }) {
			return nil, r.Errorf("the line is not UTF-8 and its code page is unclear; save the file as UTF-8")
		}
		text = append(append(text, r.Text()...), '\n')
	}
	return text, r.Err()
}

// Has reports whether the file set key.
func (f *File) Has(key string) bool {
	return f != nil && f.lines[strings.ToLower(key)] != 0
}

// KeyError is a fault in one key of a table, found by code that does not know
// where in a file the table stands.
type KeyError struct {
	Key string
	Err error
}

// KeyErrorf returns a *KeyError for key.
func KeyErrorf(key, format string, args ...any) error {
	return &KeyError{Key: key, Err: fmt.Errorf(format, args...)}
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Err.Error() }

func (e *KeyError) Unwrap() error { return e.Err }

// Errorf locates err at key or, if the file did not set it, at the nearest
// table around it. The key of a [KeyError] is taken to lie inside key.
// It returns nil if err is nil.
func (f *File) Errorf(key string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*KeyError](err); ok {
		key, err = join(key, inner.Key), inner.Err
	}
	if f == nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	parts := strings.Split(strings.ToLower(key), ".")
	line := 0
	for n := len(parts); n > 0 && line == 0; n-- {
		line = f.lines[strings.Join(parts[:n], ".")]
	}
	return f.errorAt(line, key, err)
}

// errorAt leaves array indices out of the key: the line says which is meant.
func (f *File) errorAt(line int, key string, err error) error {
	if key != "" {
		names := slices.DeleteFunc(strings.Split(key, "."), func(part string) bool {
			_, err := strconv.Atoi(part)
			return err == nil
		})
		err = fmt.Errorf("%s: %w", strings.Join(names, "."), err)
	}
	return textfile.ErrorAt(f.path, line, err)
}

func (f *File) decodeError(err error) error {
	located, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return f.errorAt(0, "", err)
	}
	line, _ := located.Position()
	cause := strings.TrimPrefix(located.Error(), "toml: ")
	return f.errorAt(line, strings.Join(located.Key(), "."), errors.New(cause))
}
