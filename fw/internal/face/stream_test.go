package face

import (
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/core"
)

func TestAStreamThatIsNotNDNIsClosedUnheard(t *testing.T) {
	r := newRig(t)
	check(t, r.ListenTCP("127.0.0.1:0"))
	// Read as a type and a length, "PO" opens an element that ends where the body starts.
	post := slices.Concat([]byte("POST /"+strings.Repeat("x", 75)), interest("/smuggled"))
	for _, opening := range [][]byte{post, []byte("GET"), {0x16, 3, 1}, {0}} {
		p := dial(t, "tcp", r.address())
		_, _ = p.Write(opening)
		p.awaitEnd()
	}
	if malformed, heard := r.drops(core.DropMalformed), r.drops(core.DropNoRoute); malformed != 4 || heard != 0 {
		t.Errorf("%d streams were malformed, and %d Interests were heard", malformed, heard)
	}
}

func TestReconnectingBacksOffFromAPeerThatKeepsHangingUp(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer listener.Close()
	began := time.Now()
	newRig(t).route("/p", "tcp://"+listener.Addr().String(), Permanent, 0)
	for range 5 {
		conn, err := listener.Accept()
		check(t, err)
		_ = conn.Close()
	}
	if took := time.Since(began); took < (1+2+4+8)*firstRetry {
		t.Errorf("five connections came within %v", took)
	}
}
