package client

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

// A fakeCache is a forwarder without routes, which lists two packets a page unless it is foreign.
type fakeCache struct {
	names          []ndn.Name
	fresh, foreign bool
}

func (f fakeCache) answer(r *Request) {
	last := ndn.Segment.Number(0)
	reply := func(name ndn.Name, content []byte) {
		_ = r.Reply((&ndn.Data{Name: name, Content: content, FinalBlock: last}).Append(nil))
	}
	switch {
	case r.Name.Equal(control.Name("status/general")):
		version := map[bool]string{false: "ndnd-cached 1", true: "24.07"}[f.foreign]
		reply(r.Name.Append(last), (&control.General{Version: version, Started: time.Now(), Now: time.Now()}).Encode())
	case r.Name.HasPrefix(control.Name("cs/list")):
		after := must(control.ParseParameters(r.Name.At(-1))).After
		var page control.CachePage
		for _, name := range f.names {
			if bytes.Compare(name, after) > 0 {
				page.Packets = append(page.Packets, control.Cached{Name: name})
			}
		}
		if page.More = len(page.Packets) > 2; page.More {
			page.Packets = page.Packets[:2]
		}
		if !f.foreign {
			reply(r.Name.Append(last), must(json.Marshal(page)))
		}
	default:
		i := slices.IndexFunc(f.names, func(name ndn.Name) bool { return name.Equal(r.Name) || r.CanBePrefix && name.HasPrefix(r.Name) })
		if i < 0 || r.MustBeFresh && !f.fresh {
			_ = r.Nack(ndn.NackNoRoute)
			return
		}
		last = ndn.Segment.Number(1)
		reply(f.names[i], []byte(f.names[i].String()))
	}
}

func TestWithoutAProducerFetchTakesTheNewestWholeVersion(t *testing.T) {
	whole := func(version int) []string {
		return []string{fmt.Sprintf("/doc/v=%d/seg=0", version), fmt.Sprintf("/doc/v=%d/seg=1", version)}
	}
	for label, test := range map[string]struct {
		fakeCache
		held []string
		want string
	}{
		"by number":           {held: slices.Concat(whole(9), whole(10), whole(256)), want: "/doc/v=256"},
		"not one with a gap":  {held: slices.Concat(whole(1), whole(2), whole(3)[:1], whole(4)[1:]), want: "/doc/v=2"},
		"the oldest is cut":   {held: slices.Concat(whole(1)[1:], whole(2)), want: "/doc/v=2"},
		"one plain Data":      {held: append(whole(1), "/doc/v=2"), want: "/doc/v=2"},
		"beside other names":  {held: slices.Concat([]string{"/doc/notes/a/b"}, whole(1), whole(2)), want: "/doc/v=2"},
		"all are still fresh": {fakeCache{fresh: true}, slices.Concat(whole(1), whole(2)), "/doc/v=2"},
		"another forwarder":   {fakeCache{foreign: true}, slices.Concat(whole(1), whole(2)), "/doc/v=1"},
	} {
		for _, uri := range test.held {
			test.names = append(test.names, ndn.MustParseName(uri))
		}
		against(t, test.answer, func(t *testing.T, c *Client) {
			var got bytes.Buffer
			start := time.Now()
			f, err := c.Fetch(t.Context(), ndn.MustParseName("/doc"), &got, FetchOptions{})
			if err != nil || f.Name.String() != test.want || !f.Stale || !bytes.HasPrefix(got.Bytes(), []byte(test.want)) || time.Since(start) > 0 {
				t.Errorf("%s: %q as %+v after %v, %v", label, &got, f, time.Since(start), err)
			}
		})
	}
}
