package trust

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A Kind is what a rule is for.
type Kind string

// The kinds of packet.
const (
	Interest Kind = "interest"
	Data     Kind = "data"
)

// A rule applies to the packets that pass any filter, or to all if it has none. They must pass one checker.
type rule struct {
	id       string
	kind     Kind
	filters  []filter
	checkers []checker
}

type filter func(packet ndn.Name) bool

type checker struct {
	signatureType string
	accepts       func(packet, key ndn.Name) bool
}

// digestType is the signature that has no key. Rules see digestIdentity in the key's place.
const digestType, digestIdentity = "sha256", "/localhost/identity/digest-sha256"

type rules []rule

// check applies the first rule that fits, and no later one.
func (rs rules) check(kind Kind, s sign.Signature) error {
	key := s.KeyName
	if s.Type() == digestType {
		key = ndn.MustParseName(digestIdentity)
	}
	for _, r := range rs {
		switch {
		case r.kind != kind:
		case r.filters != nil && !slices.ContainsFunc(r.filters, func(f filter) bool { return f(s.Name) }):
		case slices.ContainsFunc(r.checkers, func(c checker) bool { return c.signatureType == s.Type() && c.accepts(s.Name, key) }):
			return nil
		default:
			return fmt.Errorf("the rule %q does not let %s sign this %s with %s", r.id, key, kind, s.Type())
		}
	}
	return fmt.Errorf("no rule is for the %s %s", kind, s.Name)
}

func readRule(s *section) rule {
	r := rule{id: s.value("id").Value, kind: Kind(s.choice("for", string(Interest), string(Data)))}
	s.each("filter", func(s *section) { r.filters = append(r.filters, readFilter(s)) })
	s.each("checker", func(s *section) { r.checkers = append(r.checkers, readChecker(s)) })
	if r.checkers == nil {
		s.fail(s.Node, errors.New("it has no checker"))
	}
	return r
}

func readFilter(s *section) filter {
	if s.choice("type", "name"); s.has("regex") {
		return s.pattern("regex").matches
	}
	name, related := s.name("name"), s.relation("relation")
	return func(packet ndn.Name) bool { return related(name, packet) }
}

func readChecker(s *section) checker {
	c := checker{signatureType: "ecdsa-sha256"}
	if s.has("sig-type") {
		c.signatureType = s.choice("sig-type", "ecdsa-sha256", "rsa-sha256", "ed25519", digestType)
	}
	switch {
	case s.choice("type", "customized", "hierarchical") == "hierarchical":
		c.accepts = func(packet, key ndn.Name) bool {
			owner, ok := identity(key)
			return ok && packet.HasPrefix(owner)
		}
	case c.signatureType == digestType && !s.has("key-locator"):
		c.accepts = func(_, _ ndn.Name) bool { return true }
	default:
		s.read(s.take("key-locator"), func(s *section) { c.accepts = readKeyLocator(s) })
	}
	return c
}

func readKeyLocator(s *section) (accepts func(packet, key ndn.Name) bool) {
	switch s.choice("type", "name"); {
	case s.has("regex"):
		p := s.pattern("regex")
		return func(_, key ndn.Name) bool { return p.matches(key) }
	case s.has("hyper-relation"):
		s.read(s.take("hyper-relation"), func(s *section) { accepts = readHyperRelation(s) })
		return accepts
	}
	name, related := s.name("name"), s.relation("relation")
	return func(_, key ndn.Name) bool {
		owner, ok := identity(key)
		return ok && related(name, owner) || key.String() == digestIdentity && related(name, key)
	}
}

func readHyperRelation(s *section) func(packet, key ndn.Name) bool {
	ofKey, related, ofPacket := s.expansion("k-regex", "k-expand"), s.relation("h-relation"), s.expansion("p-regex", "p-expand")
	return func(packet, key ndn.Name) bool {
		k, keyMatches := ofKey(key)
		p, packetMatches := ofPacket(packet)
		return keyMatches && packetMatches && related(k, p)
	}
}

// identity returns the owner of IDENTITY/KEY/id, which an issuer and a version may follow.
func identity(key ndn.Name) (ndn.Name, bool) {
	for at := -2; at >= -4; at-- {
		if isKEY(key.At(at)) {
			return key.Prefix(at), true
		}
	}
	return nil, false
}

func isKEY(c ndn.Component) bool { return c.Type == ndn.Generic && string(c.Value) == "KEY" }
