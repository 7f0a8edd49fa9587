package client

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"errors"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/sign"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// against runs a test in virtual time, with a client whose Interests all go to h.
func against(t *testing.T, h Handler, test func(t *testing.T, c *Client)) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := net.Pipe()
		c, peer := New(ours), New(theirs)
		defer c.Close()
		defer peer.Close()
		peer.Handle(nil, h)
		test(t, c)
	})
}

func data(name ndn.Name, content []byte) []byte {
	return (&ndn.Data{Name: name, Content: content}).Append(nil)
}

func TestExpressEndsInDataNackOrTimeout(t *testing.T) {
	answer := data(ndn.MustParseName("/data/1"), nil)
	digest := sha256.Sum256(answer)
	byDigest := ndn.MustParseName("/data/1").Append(ndn.Component{Type: ndn.ImplicitDigest, Value: digest[:]})
	against(t, func(r *Request) {
		if r.Name.String() == "/nack" {
			_ = r.Nack(ndn.NackNoRoute)
		} else {
			_ = r.Reply(answer)
		}
	}, func(t *testing.T, c *Client) {
		for _, test := range []struct {
			interest ndn.Interest
			want     error
		}{
			{ndn.Interest{Name: ndn.MustParseName("/data/1")}, nil},
			{ndn.Interest{Name: ndn.MustParseName("/data"), CanBePrefix: true}, nil},
			{ndn.Interest{Name: byDigest}, nil},
			{ndn.Interest{Name: ndn.MustParseName("/data")}, ErrTimeout},
			{ndn.Interest{Name: ndn.MustParseName("/nack")}, NackError{ndn.NackNoRoute}},
			{ndn.Interest{Name: ndn.MustParseName("/" + strings.Repeat("x", 9000))}, ErrTooLarge},
		} {
			if _, err := c.Express(t.Context(), test.interest); !errors.Is(err, test.want) {
				t.Errorf("%.40s: %v, want %v", test.interest.Name, err, test.want)
			}
		}
		time.AfterFunc(time.Second, c.Close)
		if _, err := c.Express(t.Context(), ndn.Interest{Name: ndn.MustParseName("/other")}); !errors.Is(err, ErrClosed) || len(c.pending) > 0 {
			t.Errorf("closing gave %v and left %v", err, c.pending)
		}
	})
}

func publication(size int) (*Publication, []byte) {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	object := Object{Name: ndn.MustParseName("/file/v=7"), Content: bytes.NewReader(content), Size: int64(size), SegmentSize: 100}
	return must(NewPublication(object, nil)), content
}

func fetch(t *testing.T, c *Client, name string, want []byte) Fetched {
	t.Helper()
	var got bytes.Buffer
	fetched, err := c.Fetch(t.Context(), ndn.MustParseName(name), &got, FetchOptions{})
	if err != nil || !bytes.Equal(got.Bytes(), want) {
		t.Fatalf("%s: got %d bytes, %v; want %d", name, got.Len(), err, len(want))
	}
	return fetched
}

func TestObjectsOfEverySizeComeBack(t *testing.T) {
	for size, segments := range map[int]uint64{0: 1, 1: 1, 100: 1, 101: 2, 50_000: 500} {
		p, content := publication(size)
		against(t, p.Answer, func(t *testing.T, c *Client) {
			for _, name := range []string{"/file", "/file/v=7"} {
				if f := fetch(t, c, name, content); f.Segments != segments || f.Name.String() != "/file/v=7" || f.Stale {
					t.Errorf("%d bytes came as %+v", size, f)
				}
			}
		})
	}
}

func TestFetchSurvivesLossReorderingAndCongestion(t *testing.T) {
	p, content := publication(50_000)
	count := 0
	against(t, func(r *Request) {
		switch count++; {
		case count%17 == 1:
		case count%29 == 0:
			_ = r.Nack(ndn.NackCongestion)
		default:
			time.AfterFunc(time.Duration(count%7)*10*time.Millisecond, func() { p.Answer(r) })
		}
	}, func(t *testing.T, c *Client) {
		if f := fetch(t, c, "/file", content); f.Retransmissions < 40 {
			t.Errorf("only %d retransmissions", f.Retransmissions)
		}
	})
}

func TestFetchFindsObjectsWithoutMetadata(t *testing.T) {
	p, content := publication(1000)
	for name, test := range map[string]struct {
		answer Handler
		stale  bool
	}{
		"no metadata": {answer: func(r *Request) {
			if r.Name.At(1).Type != ndn.Keyword {
				p.Answer(r)
			}
		}},
		"only a cache": {stale: true, answer: func(r *Request) {
			if r.MustBeFresh {
				_ = r.Nack(ndn.NackNoRoute)
			} else {
				p.Answer(r)
			}
		}},
		"one plain Data": {answer: func(r *Request) { _ = r.Reply(data(ndn.MustParseName("/file"), content)) }},
		"no version, and the end marked last": {answer: func(r *Request) {
			segment, _ := r.Name.At(1).Number()
			if segment >= 10 {
				_ = r.Nack(ndn.NackNoRoute)
				return
			}
			d := ndn.Data{Name: r.Name.Prefix(1).Append(ndn.Segment.Number(segment)), Content: content[100*segment:][:100]}
			if segment == 9 {
				d.FinalBlock = d.Name.At(-1)
			}
			_ = r.Reply(d.Append(nil))
		}},
	} {
		against(t, test.answer, func(t *testing.T, c *Client) {
			if f := fetch(t, c, "/file", content); f.Stale != test.stale {
				t.Errorf("%s: %+v", name, f)
			}
		})
	}
}

func TestFetchSaysWhyItFails(t *testing.T) {
	key := must(sign.NewKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))))
	p, _ := publication(1000)
	except := func(segment uint64, h Handler) Handler {
		return func(r *Request) {
			if r.Name.Equal(p.Name.Append(ndn.Segment.Number(segment))) {
				h(r)
			} else {
				p.Answer(r)
			}
		}
	}
	for want, test := range map[string]struct {
		answer Handler
		trust  sign.Keyring
	}{
		"/file: no answer":                  {answer: func(*Request) {}},
		"/file: Nack NoRoute":               {answer: func(r *Request) { _ = r.Nack(ndn.NackNoRoute) }},
		"segment 3 of /file/v=7: no answer": {answer: except(3, func(*Request) {})},
		"not signed by a listed key":        {p.Answer, sign.Keyring{key.Public()}},
		"no such object, though":            {answer: func(r *Request) { _ = r.Reply(data(ndn.MustParseName("/file/other/v=1/seg=0"), nil)) }},
		"digest does not match": {answer: except(3, func(r *Request) {
			wire := must(p.Segment(3))
			wire[50]++
			_ = r.Reply(wire)
		})},
	} {
		against(t, test.answer, func(t *testing.T, c *Client) {
			_, err := c.Fetch(t.Context(), ndn.MustParseName("/file"), new(bytes.Buffer), FetchOptions{Trust: test.trust})
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}

func TestFetchStopsWithItsContext(t *testing.T) {
	against(t, func(*Request) {}, func(t *testing.T, c *Client) {
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, cancel)
		if _, err := c.Fetch(ctx, ndn.MustParseName("/file/v=1"), new(bytes.Buffer), FetchOptions{}); !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
}

func TestSegmentsAlwaysFitInAPacket(t *testing.T) {
	object := Object{Name: ndn.MustParseName("/" + strings.Repeat("n", 2000)), Content: bytes.NewReader(make([]byte, 9000)), Size: 9000}
	if size := len(must(must(NewPublication(object, nil)).Segment(0))); size > ndn.MaxPacketSize-40 || size < 8700 {
		t.Errorf("a segment has %d bytes", size)
	}
	object.SegmentSize = 8000
	if _, err := NewPublication(object, nil); err == nil {
		t.Error("accepted segments that cannot be sent")
	}
}

func TestConnectPrefersTheArgumentThenTheEnvironmentThenClientConf(t *testing.T) {
	home := t.TempDir()
	var transports [3]string
	for i := range transports {
		listener := must(net.Listen("tcp4", "127.0.0.1:0"))
		defer listener.Close()
		transports[i] = "tcp://" + listener.Addr().String()
	}
	settings := "; transport=unix:///not/this\r\ntransport = " + transports[2] + "\r\n"
	if err := errors.Join(os.Mkdir(filepath.Join(home, ".ndn"), 0o700), os.WriteFile(filepath.Join(home, ".ndn/client.conf"), []byte(settings), 0o600)); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", home)
	for i, given := range [][2]string{{transports[0], transports[1]}, {"", transports[1]}, {"", ""}} {
		t.Setenv("NDN_CLIENT_TRANSPORT", given[1])
		conn := must(Connect(t.Context(), given[0]))
		if got := "tcp://" + conn.RemoteAddr().String(); got != transports[i] {
			t.Errorf("given %q, reached %s", given, got)
		}
		_ = conn.Close()
	}
	for transport, want := range map[string]string{filepath.Join(home, "absent"): "ndnd-cached run", "udp://127.0.0.1:1": "neither unix"} {
		if _, err := Connect(t.Context(), transport); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", transport, err)
		}
	}
}
