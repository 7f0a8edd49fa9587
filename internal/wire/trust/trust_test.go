package trust

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/infofile"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const hierarchy = `
rule { id commands for interest
  filter { type name regex ^<cmd><>$ }
  filter { type name name /other relation is-strict-prefix-of }
  checker { type customized key-locator { type name name /org/staff relation is-prefix-of } }
  checker { type customized sig-type ecdsa-sha256 key-locator { type name regex ^<org><guest><KEY><>{1,3}$ } } }
rule { id own for interest filter { type name name /org relation is-prefix-of }
  checker { type customized key-locator { type name hyper-relation {
    k-regex ^(<>*)<KEY><>$ k-expand \\1 h-relation equal p-regex ^(<>*)<>$ p-expand \\1 } } } }
rule { id shadowed for interest filter { type name regex ^[<cmd><open>] } checker { type customized sig-type sha256 } }
rule { id certificates for data checker { type hierarchical } }
trust-anchor { type dir dir . refresh 1m }
`

// A world has keys, and serves their certificates.
type world struct {
	dir          string
	now          time.Time
	certificates map[string][]byte
	fetches      int
}

func newWorld(t *testing.T) (*world, *sign.Key) {
	w := &world{dir: t.TempDir(), now: time.Now(), certificates: map[string][]byte{}}
	root := w.issue(nil, "/org", 100*time.Hour)
	if err := os.WriteFile(filepath.Join(w.dir, "root"), base64.StdEncoding.AppendEncode(nil, w.certificates["/org/KEY/1"]), 0o600); err != nil {
		t.Fatal(err)
	}
	return w, root
}

func newKey(identity string) *sign.Key {
	return must(sign.NewKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))).Named(ndn.MustParseName(identity + "/KEY/1"))
}

// issue makes a key, which certifies itself if there is no issuer.
func (w *world) issue(issuer *sign.Key, identity string, lasts time.Duration) *sign.Key {
	key := newKey(identity)
	if issuer == nil {
		issuer = key
	}
	period := sign.Validity{NotBefore: w.now.Add(-time.Hour), NotAfter: w.now.Add(lasts)}
	w.certificates[key.Public().Name.String()] = must(issuer.Certify(key.Public(), "x", period))
	return key
}

func (w *world) fetch(name ndn.Name) ([]byte, error) {
	if w.fetches++; w.certificates[name.String()] == nil {
		return nil, errors.New("no answer")
	}
	return w.certificates[name.String()], nil
}

func parse(dir, text string) (*Validator, error) {
	root, err := infofile.Parse("rules", dir, []byte(text))
	if err != nil {
		return nil, err
	}
	return New(root, dir)
}

func (w *world) command(v *Validator, key *sign.Key, name string) string {
	i := ndn.Interest{Name: ndn.MustParseName(name)}
	must(0, key.SignInterest(&i, nil, w.now, 1))
	_, err := v.Validate(Interest, must(sign.OfInterest(&i)), w.now, w.fetch)
	return fmt.Sprint(err)
}

const passes = "<nil>"

func TestOnlyWhatTheRulesTraceToAnAnchorPasses(t *testing.T) {
	w, root := newWorld(t)
	staff, guest := w.issue(root, "/org/staff", time.Hour), w.issue(root, "/org/guest", time.Hour)
	alice, deep := w.issue(staff, "/org/staff/alice", time.Hour), staff
	for i := range maxChain {
		deep = w.issue(deep, "/org/staff"+strings.Repeat("/d", i+1), time.Hour)
	}
	posing := w.issue(guest, "/org/guest/posing", time.Hour)
	w.certificates["/org/staff/posing/KEY/1"] = w.certificates["/org/guest/posing/KEY/1"]
	for _, c := range []struct {
		key        *sign.Key
		name, want string
	}{
		{alice, "/cmd/a", passes}, {guest, "/other/a", passes}, {guest, "/org/guest/a", passes}, {nil, "/open", passes},
		{alice, "/other", "no rule is for"},
		{root, "/cmd/a", `"commands" does not let`},
		{nil, "/cmd/a", `"commands" does not let`},
		{guest, "/org/staff/a", `"own" does not let`},
		{newKey("/org/staff/alice"), "/cmd/a", "the signature is not that of /org/staff/alice"},
		{newKey("/org/staff/unknown"), "/cmd/a", "no answer"},
		{w.issue(guest, "/org/staff/usurper", time.Hour), "/cmd/a", `"certificates" does not let`},
		{w.issue(newKey("/org"), "/org/staff/forged", time.Hour), "/cmd/a", "the signature is not that of /org/KEY"},
		{w.issue(nil, "/org/staff/self", time.Hour), "/cmd/a", "lead back"},
		{w.issue(staff, "/org/staff/gone", -time.Minute), "/cmd/a", "is valid only"},
		{posing.Named(ndn.MustParseName("/org/staff/posing/KEY/1")), "/cmd/a", "is no certificate of"},
		{deep, "/cmd/a", "25 certificates lead to no trust anchor"},
	} {
		if got := w.command(must(parse(w.dir, hierarchy)), c.key, c.name); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
	if got := w.command(must(parse(w.dir, "")), root, "/cmd/a"); got == passes {
		t.Error("no rules let a command pass")
	}
}

func TestAChainIsKeptOnlyWhileAllOfItHolds(t *testing.T) {
	w, root := newWorld(t)
	v := must(parse(w.dir, hierarchy))
	alice, guest := w.issue(w.issue(root, "/org/staff", 10*time.Minute), "/org/staff/alice", time.Hour), w.issue(root, "/org/guest", time.Hour)
	if got := fmt.Sprint(w.command(v, alice, "/cmd/a"), w.command(v, alice, "/cmd/b"), w.fetches); got != passes+passes+"2" {
		t.Errorf("two commands and their fetches: %s", got)
	}
	if w.now = w.now.Add(11 * time.Minute); w.command(v, alice, "/cmd/a") == passes || w.command(v, guest, "/cmd/a") != passes {
		t.Error("a certificate outlived its issuer's, or another did not")
	}
	must(0, os.WriteFile(filepath.Join(w.dir, "root"), []byte("revoked"), 0o600))
	if w.now = w.now.Add(2 * time.Minute); w.command(v, guest, "/cmd/a") == passes || v.Unreadable() == nil {
		t.Error("a certificate outlived its anchor, or the damage is not reported")
	}
}

func TestAnAnchorOutlivesItsOwnDates(t *testing.T) {
	w, root := newWorld(t)
	w.now = w.now.Add(200 * time.Hour)
	if got := w.command(must(parse(w.dir, hierarchy)), w.issue(root, "/org/guest", time.Hour), "/cmd/a"); got != passes {
		t.Error(got)
	}
}

func TestARuleThatCannotBeEnforcedIsAnError(t *testing.T) {
	for change, want := range map[[2]string]string{
		{"type hierarchical", "type fixed-signer"}:               `rules:11: type: unknown value "fixed-signer"`,
		{"sig-type sha256", "sig-type hmac-sha256"}:              "unknown value",
		{"sig-type sha256", "sig-type rsa-sha256"}:               "checker lacks key-locator",
		{"checker { type hierarchical }", ""}:                    "it has no checker",
		{"filter { type name regex", "fliter { type name regex"}: "rules:3: fliter has no place here",
		{"^<cmd><>$", "^<cmd"}:                                   "a < is not closed",
		{"^<cmd><>$", `""`}:                                      "regex has no value",
		{"^<cmd><>$", "<a> name /b"}:                             "name has no place here",
		{`k-expand \\1`, `k-expand \\2`}:                         `no group \2`,
		{"for data", "for data for interest"}:                    "for has no place here",
		{"refresh 1m", "refresh 1d"}:                             "not a period",
		{"dir dir . refresh 1m", "base64 base64-string AAAA"}:    "damaged",
		{"trust-anchor", "trust-schema"}:                         "trust-schema has no place here",
	} {
		if _, err := parse(t.TempDir(), strings.Replace(hierarchy, change[0], change[1], 1)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("with %q: %v, want %s", change[1], err, want)
		}
	}
}

func FuzzRules(f *testing.F) {
	rules, _, _ := strings.Cut(hierarchy, "trust-anchor")
	key := newKey("/org/staff")
	f.Add(rules, must(key.Certify(key.Public(), "x", sign.Validity{NotAfter: time.Now().Add(time.Hour)})))
	f.Fuzz(func(t *testing.T, text string, certificate []byte) {
		if lower := strings.ToLower(text); strings.Contains(lower, "trust-anchor") || strings.Contains(lower, "#include") {
			t.Skip("it would read files")
		}
		w := &world{now: time.Now(), certificates: map[string][]byte{"/org/staff/KEY/1": certificate}}
		if v, err := parse("", text); err == nil && w.command(v, key, "/cmd/a") == passes {
			t.Error("a key passed without an anchor")
		}
	})
}
