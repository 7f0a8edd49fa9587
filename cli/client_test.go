package cli

import (
	"bufio"
	"context"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// A clientUser types commands at a forwarder, in a directory that holds its socket.
type clientUser struct{ *testing.T }

// newClientUser also writes the key pair admin.key and admin.pub.
func newClientUser(t *testing.T, keys ...config.ManagementKey) clientUser {
	u, dir := clientUser{t}, shortdir.New(t)
	t.Chdir(dir)
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	private, _ := x509.MarshalPKCS8PrivateKey(key)
	public, _ := x509.MarshalPKIXPublicKey(key.Public())
	u.must(os.WriteFile("admin.key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	u.must(os.WriteFile("admin.pub", pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: public}), 0o600))

	cfg := fw.DefaultConfig()
	cfg.Listen.Socket, cfg.Management.Keys = filepath.Join(dir, "nfd.sock"), keys
	forwarder, err := fw.Start(cfg, zerolog.Nop())
	u.must(err)
	t.Cleanup(forwarder.Close)
	t.Setenv("NDN_CLIENT_TRANSPORT", "unix://"+cfg.Listen.Socket)
	return u
}

func (u clientUser) must(err error) {
	if u.Helper(); err != nil {
		u.Fatal(err)
	}
}

func (clientUser) execute(ctx context.Context, line, input string, out io.Writer) error {
	root := rootCommand()
	root.SetArgs(strings.Fields(line))
	root.SetIn(strings.NewReader(input))
	root.SetOut(out)
	root.SetErr(io.Discard)
	return root.ExecuteContext(ctx)
}

// sees needs a command to succeed, and its output to match each pattern.
func (u clientUser) sees(line string, patterns ...string) string {
	u.Helper()
	var out strings.Builder
	u.must(u.execute(u.Context(), line, "", &out))
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(out.String()) {
			u.Errorf("%s printed no %q in:\n%s", line, pattern, &out)
		}
	}
	return out.String()
}

func (u clientUser) isTold(line, fault string) {
	u.Helper()
	if err := u.execute(u.Context(), line, "", io.Discard); !strings.Contains(fmt.Sprint(err), fault) {
		u.Errorf("%s: got %v, want %q", line, err, fault)
	}
}

// put returns once the object is served, and stop once its route is gone.
func (u clientUser) put(arguments, input string) (stop func()) {
	ctx, cancel := context.WithCancel(u.Context())
	printed, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		err := u.execute(ctx, "put "+arguments, input, out)
		_ = out.CloseWithError(err)
		ended <- err
	}()
	_, err := bufio.NewReader(printed).ReadString('\n')
	u.must(err)
	end := sync.OnceFunc(func() {
		cancel()
		u.must(<-ended)
	})
	u.Cleanup(end)
	return func() {
		for end(); strings.Contains(u.sees("status"), "ROUTE"); {
			time.Sleep(time.Millisecond)
		}
	}
}

func TestAFileIsPutFetchedListedAndErased(t *testing.T) {
	u := newClientUser(t)
	content := strings.Repeat("0123456789", 3000)
	u.must(os.WriteFile("film", []byte(content), 0o600))
	u.sees("cs policy cost --capacity 1000", `0 of 1,000 packets`, `/ +cost +its own`)
	stop := u.put("/film/v=3 film --segment-size 100", "")
	u.sees("get /film copy")
	u.sees("status", `Memory +301 of 1,000 packets`, `/film +\d+ +app +0`)
	stop()

	copied, err := os.ReadFile("copy")
	if u.must(err); string(copied) != content || u.sees("get /film") != content {
		t.Error("the content differs")
	}
	u.sees("cs list", `^NAME +SEGMENTS +BYTES +TIER\n/film/32=metadata/.* 1 .*\n/film/v=3 +300 +\d+ +memory\n$`)
	u.sees("cs list --limit 1", `^NAME.*\n/film/32=metadata/.*\n$`)
	u.sees("cs list /film/v=3 --packets --limit 2", `^NAME.*\n/film/v=3/seg=0 .* memory +cost, popularity .*, 1 hop from the next copy\n.*seg=1 .*\n$`)
	var list []control.Cached
	var report control.Report
	u.must(errors.Join(json.Unmarshal([]byte(u.sees("cs list --json")), &list), json.Unmarshal([]byte(u.sees("status --json")), &report)))
	if len(list) != 301 || report.Cache.Hits < 300 {
		t.Errorf("%d packets are listed, and the report is %+v", len(list), report.Cache)
	}
	u.sees("cs erase /film", "erased 301 packets under /film")
	u.sees("cs list --json", `^\[\]\n$`)

	u.isTold("get /film copy", "no cache has it")
	left, _ := filepath.Glob("copy*")
	if kept, _ := os.ReadFile("copy"); string(kept) != content || len(left) != 1 {
		t.Errorf("a failed fetch left %v", left)
	}
}

func TestPoliciesAreSetAndUnsetByPrefix(t *testing.T) {
	u := newClientUser(t)
	u.sees("cs policy lcd --replacement sieve --prefix /video", `/ +lce +lru`, `/video +lcd +sieve`)
	u.sees("cs policy --replacement fifo --prefix /video --json", `"policy": "lcd",\s+"replacement": "fifo"`)
	u.sees("cs policy --unset --prefix /video", `EVICTED\n/ .*\n$`)
}

func TestKeysSignCommandsAndObjects(t *testing.T) {
	u := newClientUser(t, config.ManagementKey{File: "admin.pub"})
	u.isTold("cs erase /", "give a listed key with --key")
	u.isTold("put /note", "give a listed key with --key")
	u.sees("cs erase / --key admin.key --json", `"erased": 0`)
	u.put("/note --key admin.key", "hello")
	u.sees("get /note --trust admin.pub", "^hello$")
}

func TestClientCommandsSayWhatIsWrong(t *testing.T) {
	u := newClientUser(t)
	u.put("/unsigned", "")
	for line, fault := range map[string]string{
		"status --socket absent":              `cannot reach a forwarder at absent`,
		"put":                                 "takes NAME",
		"put /":                               "a name other than /",
		"put /a absent":                       "no such file",
		"put /a .":                            "is a directory",
		"put /a --segment-size 9000":          "use 1 to 8",
		"put /a --key admin.pub":              "--key: found no unencrypted private key",
		"get /a=b":                            "not a component type",
		"get /a --window 0":                   "--window",
		"get /a one --output two":             "either",
		"get /unsigned --trust admin.pub":     "not signed by a listed key",
		"get /unsigned --trust admin.key":     "this is a private key",
		"get /unsigned absent/file":           "no such file",
		"cs lst":                              `did you mean "list"`,
		"cs erase":                            "/ for everything",
		"cs policy probecache":                `did you mean "probcache"`,
		"cs policy --unset":                   "the root must have a policy",
		"cs policy lcd --unset":               "--unset takes neither",
		"cs policy --prefix /a --capacity 10": "share one capacity",
	} {
		u.isTold(line, fault)
	}
}
