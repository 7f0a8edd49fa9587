package web

import (
	"fmt"
	"net"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/ndnd-cached/ndnd-cached/fw/internal/face"
)

func wantSamples(t *testing.T, scrape string, samples ...string) {
	t.Helper()
	for _, sample := range samples {
		if !strings.Contains(scrape, "\n"+namespace+sample+"\n") {
			t.Errorf("no sample %s", sample)
		}
	}
}

func TestMetricsCountWhatHappened(t *testing.T) {
	r := newRouter(t, "lce", 2, 1)
	for _, name := range []string{"/video/a", "/video/a", "/video/b", "/video/c", "/nowhere"} {
		r.fetch(name, nil)
	}
	wantSamples(t, r.get("metrics"),
		`cache_lookups_total 5`,
		`cache_hits_total{tier="memory"} 1`,
		`cache_hits_total{tier="disk"} 0`,
		`memory_packets 2`,
		`memory_capacity_packets 2`,
		`policy_admissions_total{policy="lce",prefix="/",replacement="lru"} 3`,
		`policy_evictions_total{policy="lce",prefix="/",replacement="lru"} 1`,
		`packets_total{direction="in",type="interest"} 5`,
		`packets_total{direction="in",type="data"} 3`,
		`packets_total{direction="out",type="data"} 4`,
		`packets_total{direction="out",type="nack"} 1`,
		`drops_total{reason="no_route"} 1`,
		`drops_total{reason="malformed"} 0`,
		`fib_entries 1`,
		`disk_state{dir="/ssd",state="degraded"} 1`,
		`disk_state{dir="/ssd",state="ok"} 0`,
		`disk_evicted_objects_total{dir="/ssd"} 4`,
		`resolution_round_trip_seconds{level="1",resolver="/campus/nrs"} 0.02`,
		`resolver_refusals_total{reason="forged",resolver="/campus/nrs"} 2`)
	if status := r.get("status.json"); !strings.Contains(status, `"lookups":5,"memory_hits":1,`) || !strings.Contains(status, `"queries":6`) {
		t.Errorf("status: %s", status)
	}
}

func TestTheManualNamesEveryMetricAndReason(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	r := newRouter(t, "lce", 2, 1)
	if _, err := r.Faces.Create(t.Context(), face.Request{URI: "udp4://127.0.0.1:1"}); err != nil {
		t.Fatal(err)
	}
	for _, match := range regexp.MustCompile(`# TYPE `+namespace+`(\w+)|reason="(\w+)"`).FindAllStringSubmatch(r.get("metrics"), -1) {
		if name := match[1] + match[2]; !strings.Contains(string(manual), "`"+name+"`") {
			t.Errorf("docs/monitoring.md lacks %s", name)
		}
	}
}

func TestThousandsOfFacesMakeFewSeries(t *testing.T) {
	const created = 2000
	r := newRouter(t, "lce", 2, 1)
	if err := r.Faces.ListenTCP("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	peer, err := net.Dial("tcp", strings.TrimPrefix(r.Faces.Channels()[0], "tcp4://"))
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	for deadline := time.Now().Add(time.Minute); len(r.Faces.List()) == 0 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	for port := range created { // making a UDP face sends nothing
		if _, err := r.Faces.Create(t.Context(), face.Request{URI: fmt.Sprintf("udp4://127.0.0.1:%d", 1+port)}); err != nil {
			t.Fatal(err)
		}
	}

	scrape := r.get("metrics")
	wantSamples(t, scrape,
		`faces{persistency="on-demand",scheme="tcp4"} 1`,
		fmt.Sprintf(`faces{persistency="persistent",scheme="udp4"} %d`, created),
		`face_up{face="257",uri="udp4://127.0.0.1:1"} 1`,
		`face_bytes_total{direction="out",face="257",uri="udp4://127.0.0.1:1"} 0`)
	if got := strings.Count(scrape, "face_up{"); got != maxLabelledFaces {
		t.Errorf("%d faces have series, want %d", got, maxLabelledFaces)
	}
	if strings.Contains(scrape, "tcp4://") {
		t.Error("a peer made a series by connecting")
	}
	if view := r.view(); len(view.Faces) != maxFaces || view.FaceCount != created+1 {
		t.Errorf("the page gets %d of %d faces", len(view.Faces), view.FaceCount)
	}
}
