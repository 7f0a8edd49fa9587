package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/topology"
)

func TestHostsFiles(t *testing.T) {
	graph, err := topology.Build(topology.Spec{Source: "line:4"})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"a\nme@b # the attic\n\n":                                          "a[1 3] me@b[2 4] ",
		"\ufeffa\r\n  b \r\nc\r\nd\r\ne\r\n":                               "a[1] b[2] c[3] d[4] e[] ",
		"[[host]]\nssh = 'a'\n[[host]]\nSSH = 'b'\nrouters = ['R1', 'r4']": "a[2 3] b[1 4] ",

		"# nothing":                                   "hosts names no host",
		"a\nb; reboot":                                `hosts:2: "b; reboot" is not an ssh destination`,
		"[[host]]\nssh = '-oX'":                       `hosts:2: host.ssh: "-oX" is not an ssh destination`,
		"[[host]]\nssh = 'a'\nrouters = ['r5']":       `hosts:3: host.routers: unknown router "r5"`,
		"[[host]]\nssh = 'a'\nrouters = ['r1', 'r1']": `hosts:3: host.routers: "r1" has a host already`,
		"[[host]]\nssh = 'a'\nrouters = ['r1']":       `router "r2" has no host`,
		"[[host]]\nssh = 'a'\naddress = 'ten'":        "hosts:3: host.address:",
		"[[host]]\nssh = 'a'\nbinary = 'missing'":     "hosts:3: host.binary:",
	} {
		path := filepath.Join(t.TempDir(), "hosts")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		got := ""
		if file, err := readHosts(path, graph); err != nil {
			got = err.Error()
		} else {
			for _, h := range file.Hosts {
				got += fmt.Sprintf("%s%v ", h.SSH, h.nodes)
			}
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
