package trust

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
)

// An anchor is a source of certificates that are trusted without a chain.
type anchor struct {
	// path is a file or a directory, and empty for a certificate in the rules themselves.
	path  string
	isDir bool
	// refresh is how often path is read again, or 0 for never.
	refresh time.Duration

	read         time.Time
	certificates []sign.Certificate
	problem      error
}

var refreshPeriod = regexp.MustCompile(`^\d+[hms]$`)

// readAnchor returns nil for the anchor that trusts anything.
func readAnchor(s *section, dir string) *anchor {
	a := &anchor{}
	switch s.choice("type", "file", "dir", "base64", "any") {
	case "any":
		return nil
	case "base64":
		text := s.text("base64-string")
		certificate, err := sign.DecodeCertificate([]byte(text.Value))
		s.fail(text, err)
		return &anchor{certificates: []sign.Certificate{certificate}}
	case "file":
		a.path = s.text("file-name").Path(dir)
	case "dir":
		a.path, a.isDir = s.text("dir").Path(dir), true
	}
	if s.has("refresh") {
		period := s.text("refresh")
		var err error
		if a.refresh, err = time.ParseDuration(period.Value); err != nil || !refreshPeriod.MatchString(period.Value) {
			s.fail(period, fmt.Errorf("%q is not a period like 1h, 10m or 30s", period.Value))
		} else if a.refresh == 0 {
			a.refresh = time.Hour
		}
	}
	return a
}

// update reads the files if that is due, and reports whether their certificates have changed.
func (a *anchor) update(now time.Time) (changed bool) {
	if a.path == "" || !a.read.IsZero() && (a.refresh == 0 || now.Sub(a.read) < a.refresh) {
		return false
	}
	before := a.certificates
	a.read, a.certificates = now, nil
	paths, err := a.files()
	problems := []error{err}
	for _, path := range paths {
		if certificate, err := ReadCertificate(path); err != nil {
			problems = append(problems, err)
		} else {
			a.certificates = append(a.certificates, certificate)
		}
	}
	a.problem = errors.Join(problems...)
	return !slices.EqualFunc(before, a.certificates, func(x, y sign.Certificate) bool { return x.Key.ID == y.Key.ID && x.Name.Equal(y.Name) })
}

func (a *anchor) files() (paths []string, err error) {
	if !a.isDir {
		return []string{a.path}, nil
	}
	entries, err := os.ReadDir(a.path)
	for _, entry := range entries {
		path := filepath.Join(a.path, entry.Name())
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			paths = append(paths, path)
		}
	}
	return paths, err
}

// ReadCertificate reads a file that [sign.DecodeCertificate] understands.
func ReadCertificate(path string) (sign.Certificate, error) {
	text, err := textfile.ReadFile(path)
	if err != nil {
		return sign.Certificate{}, err
	}
	certificate, err := sign.DecodeCertificate(text)
	if err != nil {
		return certificate, fmt.Errorf("%s: %w", path, err)
	}
	return certificate, nil
}
