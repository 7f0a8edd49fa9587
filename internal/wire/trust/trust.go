// Package trust enforces validator rules in the form that ndn-cxx and nfd.conf
// give them: which keys may sign which names, up to a trust anchor.
package trust

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

const (
	// maxChain bounds the certificates that are fetched for one packet.
	maxChain = 25
	// A verified certificate is kept so long, among so many, to spare fetching it again.
	verifiedFor = time.Hour
	maxVerified = 1024
)

// A Validator holds rules and anchors. With none it refuses everything. Its methods may be called from any goroutine.
type Validator struct {
	// anyone is set by an anchor of type any, which sets the rules aside.
	anyone bool
	rules  rules

	mu       sync.Mutex
	anchors  []*anchor
	verified []link // oldest first
	// epoch counts the changes to the anchors.
	epoch int
}

// A link is a certificate that leads to an anchor. The validity of its key is that of the whole chain.
type link struct {
	sign.Certificate
	since time.Time
	epoch int
}

// New reads the rules and anchors below root. Relative paths start in dir.
// Anything that it does not understand is an error.
func New(root *infofile.Node, dir string) (*Validator, error) {
	v, top := &Validator{}, section{err: new(error)}
	top.read(root, func(s *section) {
		s.each("rule", func(s *section) { v.rules = append(v.rules, readRule(s)) })
		s.each("trust-anchor", func(s *section) {
			if a := readAnchor(s, dir); a != nil {
				v.anchors = append(v.anchors, a)
			} else {
				v.anyone = true
			}
		})
	})
	if *top.err != nil {
		return nil, *top.err
	}
	v.updateAnchors(time.Now())
	return v, nil
}

// Portable checks the rules below root, and returns them as a text that means the same in any directory.
func Portable(root *infofile.Node, dir string) (string, error) {
	if _, err := New(root, dir); err != nil {
		return "", err
	}
	for _, section := range root.Children {
		for _, n := range section.Children {
			if strings.EqualFold(n.Key, "file-name") || strings.EqualFold(n.Key, "dir") {
				n.Value = n.Path(dir)
			}
		}
	}
	return cmp.Or(root.Format(), "; With no rule, nothing passes.\n"), nil
}

// Unreadable returns why files of anchors could not be read. The validator works without them, and trusts less.
func (v *Validator) Unreadable() error {
	v.mu.Lock()
	defer v.mu.Unlock()
	var problems []error
	for _, a := range v.anchors {
		problems = append(problems, a.problem)
	}
	return errors.Join(problems...)
}

// A Fetch returns an encoded Data whose name starts with that of a key or certificate.
type Fetch func(ndn.Name) ([]byte, error)

// Validate checks a packet's signature, and those of the certificates above it.
// It returns the signer, who for want of a verified key is known by the name that it gave.
func (v *Validator) Validate(kind Kind, s sign.Signature, now time.Time, fetch Fetch) (signer sign.KeyID, err error) {
	if v.anyone {
		return sha256.Sum256(s.KeyName), nil
	}
	if err := v.rules.check(kind, s); err != nil {
		return signer, err
	}
	if s.Type() == digestType {
		if s.Corrupt() {
			return signer, errors.New("the digest is wrong")
		}
		return signer, nil
	}
	issuer, err := v.trace(s, now, fetch, nil)
	return issuer.Key.ID, err
}

// trace returns the trusted certificate of the key that made a signature. below has the keys fetched so far.
func (v *Validator) trace(s sign.Signature, now time.Time, fetch Fetch, below []ndn.Name) (link, error) {
	issuer, known := v.known(s.KeyName, now)
	if !known {
		var err error
		if issuer, err = v.obtain(s.KeyName, now, fetch, below); err != nil {
			return link{}, err
		}
	}
	if !issuer.Key.Made(s) {
		return link{}, fmt.Errorf("the signature is not that of %s", issuer.Key.Name)
	}
	return issuer, nil
}

func (v *Validator) obtain(locator ndn.Name, now time.Time, fetch Fetch, below []ndn.Name) (link, error) {
	switch _, isKey := identity(locator); {
	case !isKey:
		return link{}, fmt.Errorf("%s is not the name of a key", locator)
	case slices.ContainsFunc(below, locator.HasPrefix):
		return link{}, fmt.Errorf("the certificates lead back to %s, which is no trust anchor", locator)
	case len(below) >= maxChain:
		return link{}, fmt.Errorf("%d certificates lead to no trust anchor", maxChain)
	}
	wire, err := fetch(locator)
	if err != nil {
		return link{}, fmt.Errorf("the certificate of %s: %w", locator, err)
	}
	c, err := sign.ParseCertificate(wire)
	switch {
	case err != nil:
		return link{}, err
	case !locates(locator, c) || !isKEY(c.Name.At(-4)) || c.Key.Validity == sign.Validity{}:
		return link{}, fmt.Errorf("%s is no certificate of %s", c.Name, locator)
	case !c.Key.Validity.Covers(now):
		return link{}, fmt.Errorf("the certificate of %s is valid only %s", c.Key.Name, c.Key.Validity)
	}
	if err := v.rules.check(Data, c.Signature); err != nil {
		return link{}, err
	}
	issuer, err := v.trace(c.Signature, now, fetch, append(below, c.Key.Name))
	if err != nil {
		return link{}, err
	}
	c.Key.Validity = c.Key.Validity.Within(issuer.Key.Validity)
	verified := link{c, now, issuer.epoch}
	v.remember(verified)
	return verified, nil
}

// locates reports whether a KeyLocator names the certificate or its key. A shorter
// name would let a certificate pass for a key other than the one that the rules saw.
func locates(locator ndn.Name, c sign.Certificate) bool {
	return c.Name.HasPrefix(locator) && locator.HasPrefix(c.Key.Name)
}

func (v *Validator) known(locator ndn.Name, now time.Time) (link, bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.updateAnchors(now)
	for _, a := range v.anchors {
		if i := slices.IndexFunc(a.certificates, func(c sign.Certificate) bool { return locates(locator, c) }); i >= 0 {
			anchor := link{a.certificates[i], now, v.epoch}
			anchor.Key.Validity = sign.Validity{} // as in NFD, it is trusted for as long as it is listed
			return anchor, true
		}
	}
	for _, l := range v.verified {
		if locates(locator, l.Certificate) && l.Key.Validity.Covers(now) && l.epoch == v.epoch && now.Sub(l.since) < verifiedFor {
			return l, true
		}
	}
	return link{}, false
}

func (v *Validator) updateAnchors(now time.Time) {
	for _, a := range v.anchors {
		if a.update(now) {
			v.epoch++
		}
	}
}

func (v *Validator) remember(l link) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.verified = slices.DeleteFunc(v.verified, func(old link) bool { return old.Name.Equal(l.Name) })
	v.verified = append(v.verified[max(0, len(v.verified)-maxVerified+1):], l)
}
