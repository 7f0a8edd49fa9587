package cli

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/testenv/shortdir"
	"github.com/ndnd-cached/ndnd-cached/nrs"
)

const commandLineVariable = "NDND_CACHED_TEST_COMMAND_LINE"

// init makes the test binary stand in for the program.
func init() {
	if line := os.Getenv(commandLineVariable); line != "" {
		os.Args = append(os.Args[:1], strings.Fields(line)...)
		Main()
		os.Exit(0)
	}
}

// A process is a command whose every line on standard error must be JSON.
type process struct {
	*exec.Cmd
	t     *testing.T
	lines *bufio.Scanner
}

func spawn(t *testing.T, line string) *process {
	self, _ := os.Executable()
	p := &process{Cmd: exec.CommandContext(t.Context(), self), t: t}
	p.Env = append(os.Environ(), commandLineVariable+"="+line)
	stderr, _ := p.StderrPipe()
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	watchdog := time.AfterFunc(2*time.Minute, func() { _ = p.Process.Kill() })
	t.Cleanup(func() {
		watchdog.Stop()
		_ = p.Wait()
	})
	p.lines = bufio.NewScanner(stderr)
	return p
}

func (p *process) await(text string) *process {
	p.t.Helper()
	for p.lines.Scan() {
		if !json.Valid(p.lines.Bytes()) {
			p.t.Errorf("not JSON: %s", p.lines.Text())
		}
		if strings.Contains(p.lines.Text(), text) {
			return p
		}
	}
	p.t.Fatalf("%s ended without %q", p.Env[len(p.Env)-1], text)
	return nil
}

func (p *process) signal(s syscall.Signal) *process {
	_ = p.Process.Signal(s)
	return p
}

func inDirWith(t *testing.T, files map[string]string, keys ...string) {
	t.Chdir(shortdir.New(t))
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	renewKeys(t, keys...)
}

func renewKeys(t *testing.T, keys ...string) {
	for _, base := range keys {
		_, _ = os.Remove(base+".key"), os.Remove(base+".pub")
		if err := nrs.GenerateKey(base); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEveryServiceTakesTheSameSignalsAndLogsJSON(t *testing.T) {
	const router = "[[resolution.node]]\nname = '/down'\nredis = 'unix:///no/such/socket'\nrouters = {'/a' = 'a.pub'}"
	inDirWith(t, map[string]string{"router.toml": router}, "a")
	var services []*process
	for _, s := range []struct{ line, ready string }{
		{"run router.toml", "ready"},
		{"nrs --name /n --publisher /a=a.pub", "ready"},
		{"nrs publish /video --at /a --key a.key --resolver /n", "published"},
		{"put /video router.toml --key a.key", "serving"},
	} {
		services = append(services, spawn(t, s.line+" --socket s --log-format json").await(s.ready))
	}
	_, _ = os.Remove("a.key"), os.Remove("a.pub")
	for _, p := range services {
		p.signal(syscall.SIGHUP).await("reload refused")
	}
	renewKeys(t, "a")
	for _, p := range services {
		p.signal(syscall.SIGHUP).await("reloaded")
	}
	for i := len(services) - 1; i >= 0; i-- {
		if err := services[i].signal(syscall.SIGTERM).await("stopping").Wait(); err != nil {
			t.Errorf("service %d: %v", i, err)
		}
	}
}

func TestAReloadReadsTheKeysOfRoutersAndResolversAgain(t *testing.T) {
	const router = "[resolution]\nname = '/a'\nkey = 'a.key'\nresolvers = [%q]\nlifetime = '1.5s'\n"
	const node = "[[resolution.node]]\nname = '/inner'\nrouters = {'/a' = 'a.pub'}"
	for _, resolver := range []string{"/inner", "/outer"} {
		inDirWith(t, map[string]string{"router.toml": fmt.Sprintf(router, resolver) + node}, "a")
		forwarder := spawn(t, "run router.toml --socket s --log-format json").await("ready")
		outer := spawn(t, "nrs --name /outer --router /a=a.pub --socket s --log-format json").await("ready")
		renewKeys(t, "a")
		if resolver == "/outer" {
			outer.signal(syscall.SIGHUP).await("registration refused")
		} else {
			// Only the router's half is new at first.
			_ = os.Rename("a.pub", "new.pub")
			renewKeys(t, "other")
			_ = os.Rename("other.pub", "a.pub")
			forwarder.signal(syscall.SIGHUP)
		}
		forwarder.await("does not trust")
		_ = os.Rename("new.pub", "a.pub")
		forwarder.signal(syscall.SIGHUP).await(`"registered"`)
	}
}

func TestAFailureToStartIsJSONToo(t *testing.T) {
	inDirWith(t, map[string]string{"bad.toml": "workers = 0\n[log]\nformat = 'json'"})
	for line, want := range map[string]string{
		"run bad.toml":                            "out of range",
		"run absent.toml --log-format json":       "no such file",
		"run --wrkers 2 --log-format json":        "--wrkers",
		"nrs --log-format=json --log-level never": "--log-level",
	} {
		if err := spawn(t, line).await(want).Wait(); err == nil {
			t.Errorf("%s succeeded", line)
		}
	}
}

func TestCheckRefusesWhatRunWould(t *testing.T) {
	route := func(prefix, uri string) string { return fmt.Sprintf("[[route]]\nprefix = %q\nuri = %q\n", prefix, uri) }
	const one = "[management]\nmax_routes = 1\n"
	for _, c := range []struct{ given, fault string }{
		{"[listen]\nsocket = '/" + strings.Repeat("s", 120) + "'", "listen.socket: the path"},
		{"[listen]\ntcp = [':7000', ':7000']", "tcp port 7000 is taken"},
		{"[listen]\nudp = ['0.0.0.0:7000', 'localhost:7000']", "udp port 7000 is taken"},
		{"[listen]\ntcp = ['[::1]:7000']\nwebsocket = ['7000']", "taken by listen.tcp"},
		{"[listen]\ntcp = ['[::]:7000']\nhttp = '0.0.0.0:7000'", "taken by listen.tcp"},
		{"[listen]\nhttp = '6363'", "taken by the default listener"},
		{"[listen]\nudp = [':56363']\nmulticast = ['lo']", "taken by listen.udp"},
		{"[listen]\nudp = ['0.0.0.0:7000', '[::]:7000', ':0', ':0']\ntcp = ['127.0.0.2:7000']\nhttp = '7000'", ""},
		{route("/a", "udp4://224.0.23.170:56363"), "not the address of one peer"},
		{route("/a", "udp4://255.255.255.255"), "not the address of one peer"},
		{"[listen]\nudp = ['[fe80::1]:7000']", "name its device"},
		{"[listen]\nsocket = 's'\n[disk]\ndirs = ['s']", "needed as a directory"},
		{route("/a", "tcp6://[::]"), "not the address of one peer"},
		{route("/a", "udp4://127.0.0.1"), "own address"},
		{route("/a", "ether://[02:00:00:00:00:01]") + "device = 'eth0'", "not among listen.ethernet"},
		{one + route("/a", "udp4://127.0.0.1:7000") + route("/b", "udp4://127.0.0.1:7000"), "raise management.max_routes"},
		{one + route("/a", "udp4://127.0.0.1:7000") + route("/a", "udp://127.0.0.1:7000"), ""},
		{"[disk]\ndirs = ['outer/inner', 'outer']", "lies inside"},
		{"[listen]\nsocket = 'cache/s'\n[disk]\ndirs = ['cache']", "lies inside"},
		{"[disk]\ndirs = ['cache', 'cache2']", ""},
	} {
		_, _, checked := executeIn(t, c.given, "config", "check", "given")
		if (checked != nil) != (c.fault != "") || !strings.Contains(fmt.Sprint(checked), c.fault) {
			t.Errorf("%s: got %v, want %q", c.given, checked, c.fault)
		} else if checked != nil {
			if _, _, ran := executeIn(t, c.given, "run", "given"); fmt.Sprint(ran) != checked.Error() {
				t.Errorf("%s: run says %v, and check %v", c.given, ran, checked)
			}
		}
	}
}

func TestCheckSeesWhatStandsInTheWayOfRun(t *testing.T) {
	inDirWith(t, map[string]string{"file": ""})
	if err := errors.Join(os.Mkdir("empty", 0o700), os.Symlink("empty", "link"), os.MkdirAll("home/letters", 0o700)); err != nil {
		t.Fatal(err)
	}
	here, _ := os.Getwd()
	for _, c := range []struct{ socket, dirs, fault string }{
		{"file", "", "is not a socket"},
		{"file/s", "", "below a file"},
		{"s", "'./file'", "is a file"},
		{"s", "'./home'", "not part of a cache"},
		{"s", "'./empty', './link'", "through a link"},
		{"s", "'./empty', './absent'", ""},
	} {
		given := strings.ReplaceAll(fmt.Sprintf("[listen]\nsocket = './%s'\n[disk]\ndirs = [%s]", c.socket, c.dirs), "./", here+"/")
		_, _, checked := executeIn(t, given, "config", "check", "given")
		if (checked != nil) != (c.fault != "") || !strings.Contains(fmt.Sprint(checked), c.fault) {
			t.Errorf("%s: got %v, want %q", given, checked, c.fault)
		} else if checked != nil {
			if _, _, ran := executeIn(t, given, "run", "given"); ran == nil {
				t.Errorf("%s: run took it", given)
			}
		}
	}
}
