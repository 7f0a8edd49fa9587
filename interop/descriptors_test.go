//go:build linux

package interop

import (
	"errors"
	"fmt"
	"net"
	"os"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
)

// The limit is the process's, so the daemon cannot share one with the test.
func TestAnOperatorConnectsAfterFacesHaveTakenTheDescriptors(t *testing.T) {
	need(t, "prlimit")
	const limit = 128
	h, program := newHost(t), t.TempDir()+"/"+ours
	self, err := os.Executable()
	must(t, errors.Join(err, os.Symlink(self, program)))
	h.startForwarder(fmt.Sprintf("prlimit --nofile=%[1]d:%[1]d %s run --udp 127.0.0.1:0 --socket %s", limit, program, h.socket()))
	made := 0
	for ; err == nil && made < limit; made++ {
		_, err = h.app.Command(t.Context(), "faces/create", control.Parameters{URI: new(fmt.Sprint("udp4://127.0.0.1:", 7000+made))})
	}
	if refusal, ok := errors.AsType[*control.Response](err); !ok || refusal.Status != control.Busy || made < limit/2 {
		t.Fatalf("face %d: %v", made, err)
	}
	for range limit {
		conn, err := net.Dial("unix", h.socket())
		must(t, err)
		defer conn.Close()
	}
	eventually(t, "a command is obeyed", func() bool {
		_, err := h.try(ours + " cs erase /")
		return err == nil
	})
}
