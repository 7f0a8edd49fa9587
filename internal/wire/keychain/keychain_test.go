package keychain

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// sample has pages of 512 bytes, so its keys fill several and a certificate overflows.
// Its default keys are those of /alice, /bare and /lost, and one of /deleted that was removed.
func sample() []byte { return must(os.ReadFile("testdata/pib.db")) }

func TestEachIdentityComesWithItsDefaultKeyAndCertificate(t *testing.T) {
	dir := t.TempDir()
	if identities, err := Read(dir); identities != nil || err != nil {
		t.Errorf("an empty directory gives %v, %v", identities, err)
	}
	must(0, os.WriteFile(filepath.Join(dir, "pib.db"), sample(), 0o600))
	must(0, os.Mkdir(filepath.Join(dir, "ndnsec-key-file"), 0o700))
	der := must(x509.MarshalECPrivateKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))))
	for _, identity := range []string{"/alice", "/bare", "/deleted", "/old"} {
		file := fmt.Sprintf("%x.privkey", sha256.Sum256(tlv.Append(nil, tlv.Name, ndn.MustParseName(identity+"/KEY/1"))))
		must(0, os.WriteFile(filepath.Join(dir, "ndnsec-key-file", file), base64.StdEncoding.AppendEncode(nil, der), 0o600))
	}
	identities, err := Read(dir)
	var got []ndn.Name
	for _, identity := range identities {
		got = append(got, identity.Name, identity.Key.Public().Name)
	}
	if fmt.Sprint(got) != "[/alice /alice/KEY/1/ca/2 /bare /bare/KEY/1]" || !strings.Contains(fmt.Sprint(err), "/lost/KEY/1") {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := readTables(sample()[:1500]); err == nil {
		t.Error("a cut file was read")
	}
}

func FuzzDatabase(f *testing.F) {
	f.Add(sample())
	f.Fuzz(func(t *testing.T, file []byte) {
		if tables, err := readTables(file); (tables == nil) == (err == nil) {
			t.Errorf("%d tables, and the error %v", len(tables), err)
		}
	})
}
