package trust

import (
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A section is a node whose children are taken one by one. Its readers keep the
// first error, and a child that none of them takes is one: no word of a rule is skipped.
type section struct {
	*infofile.Node
	rest []*infofile.Node
	err  *error
}

func (s *section) fail(n *infofile.Node, err error) {
	if err != nil && *s.err == nil {
		*s.err = n.Errorf("%s: %w", n.Key, err)
	}
}

func (s *section) index(key string) int {
	return slices.IndexFunc(s.rest, func(n *infofile.Node) bool { return strings.EqualFold(n.Key, key) })
}

func (s *section) has(key string) bool { return s.index(key) >= 0 }

func (s *section) take(key string) *infofile.Node {
	i := s.index(key)
	if i < 0 {
		if *s.err == nil {
			*s.err = s.Errorf("%s lacks %s", s.Key, key)
		}
		return s.Node
	}
	n := s.rest[i]
	s.rest = slices.Delete(s.rest, i, i+1)
	return n
}

// value takes a key that has no section below it.
func (s *section) value(key string) *infofile.Node {
	n := s.take(key)
	s.read(n, func(*section) {})
	return n
}

func (s *section) read(n *infofile.Node, reader func(*section)) {
	inner := &section{n, slices.Clone(n.Children), s.err}
	if reader(inner); len(inner.rest) > 0 && *s.err == nil {
		*s.err = inner.rest[0].Errorf("%s has no place here", inner.rest[0].Key)
	}
}

func (s *section) each(key string, reader func(*section)) {
	for s.has(key) {
		s.read(s.take(key), reader)
	}
}

func (s *section) choice(key string, choices ...string) string {
	n := s.value(key)
	if !slices.Contains(choices, strings.ToLower(n.Value)) {
		s.fail(n, suggest.Unknown("value", n.Value, choices))
	}
	return strings.ToLower(n.Value)
}

// text takes a value that must not be empty, since an empty name or pattern would match everything.
func (s *section) text(key string) *infofile.Node {
	n := s.value(key)
	if n.Value == "" && *s.err == nil {
		*s.err = n.Errorf("%s has no value", key)
	}
	return n
}

func (s *section) name(key string) ndn.Name {
	n := s.text(key)
	name, err := ndn.ParseName(n.Value)
	s.fail(n, err)
	return name
}

func (s *section) pattern(key string) *pattern {
	n := s.text(key)
	p, err := compilePattern(n.Value)
	if s.fail(n, err); err != nil {
		return &pattern{}
	}
	return p
}

func (s *section) expansion(patternKey, templateKey string) expansion {
	p, template := s.pattern(patternKey), s.text(templateKey)
	expand, err := p.expansion(template.Value)
	s.fail(template, err)
	return expand
}

func (s *section) relation(key string) func(a, b ndn.Name) bool {
	switch s.choice(key, "equal", "is-prefix-of", "is-strict-prefix-of") {
	case "is-prefix-of":
		return func(a, b ndn.Name) bool { return b.HasPrefix(a) }
	case "is-strict-prefix-of":
		return func(a, b ndn.Name) bool { return b.HasPrefix(a) && len(b) > len(a) }
	}
	return ndn.Name.Equal
}
