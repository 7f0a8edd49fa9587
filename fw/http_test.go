package fw_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
)

func TestMetricsNeedTheirPortAndCoverTheDisk(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	cfg := fw.DefaultConfig()
	cfg.Listen.UDP, cfg.Listen.HTTP, cfg.Disk.Dirs = []string{}, taken.Addr().String(), []string{t.TempDir()}
	if _, err := fw.Start(cfg, zerolog.Nop()); !strings.Contains(fmt.Sprint(err), "choose another address with --http") {
		t.Errorf("on a port that is taken: %v", err)
	}

	_ = taken.Close()
	forwarder, err := fw.Start(cfg, zerolog.Nop())
	if err != nil {
		t.Fatal(err)
	}
	defer forwarder.Close()
	response, err := http.Get("http://" + cfg.Listen.HTTP + "/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	scrape, _ := io.ReadAll(response.Body)
	if want := "\nndnd_cached_disk_capacity_bytes{dir="; !strings.Contains(string(scrape), want) {
		t.Errorf("no %s in\n%s", want, scrape)
	}
}
