// Package wireshark_test runs the dissector in tshark.
package wireshark_test

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/ndnd-cached/ndnd-cached/fw"
	"github.com/ndnd-cached/ndnd-cached/internal/config"
	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
	"github.com/ndnd-cached/ndnd-cached/ndn"
	"github.com/ndnd-cached/ndnd-cached/tags"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func command(t *testing.T, program string, args ...string) *exec.Cmd {
	if _, err := exec.LookPath(program); err != nil {
		t.Skipf("needs %s, which comes with Wireshark", program)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	return exec.CommandContext(ctx, program, args...)
}

// dissect returns a line for each captured packet, with the given fields between bars.
func dissect(t *testing.T, capture string, fields ...string) []string {
	args := []string{"-n", "-X", "lua_script:ndnd-cached.lua", "-r", capture, "-T", "fields", "-E", "separator=|"}
	for _, field := range append(fields, "_ws.lua.error") {
		args = append(args, "-e", field)
	}
	var stderr strings.Builder
	tshark := command(t, "tshark", args...)
	tshark.Stderr = &stderr
	// An installed copy of the dissector would clash with this one.
	tshark.Env = append(os.Environ(), "WIRESHARK_PLUGIN_DIR="+t.TempDir(), "HOME="+t.TempDir())
	out, err := tshark.Output()
	if err != nil || strings.Contains(stderr.String(), "Lua") {
		t.Fatalf("tshark: %v\n%s", err, &stderr)
	}
	var lines []string
	for line := range strings.Lines(string(out)) {
		line, clean := strings.CutSuffix(line, "|\n")
		if !clean {
			t.Errorf("Lua error at %s", line)
		}
		lines = append(lines, line)
	}
	return lines
}

// forge writes a capture of payloads, under the headers that text2pcap's flag and its value describe.
func forge(t *testing.T, flag, value string, payloads ...[]byte) string {
	var dump bytes.Buffer
	for _, payload := range payloads {
		fmt.Fprintf(&dump, "000000 % x\n", payload)
	}
	capture := filepath.Join(t.TempDir(), "forged.pcap")
	text2pcap := command(t, "text2pcap", "-q", flag, value, "-", capture)
	text2pcap.Stdin = &dump
	if out, err := text2pcap.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return capture
}

func interest(name string) []byte {
	return (&ndn.Interest{Name: ndn.MustParseName(name), Nonce: 1, HasNonce: true}).Append(nil)
}

func data(name string) []byte {
	return (&ndn.Data{Name: ndn.MustParseName(name), Content: make([]byte, 300)}).Append(nil)
}

func frame(f ndn.Frame) []byte { return f.Append(nil) }

func everyTag() *tags.Set {
	var set tags.Set
	set.SetPath(4, 3)
	set.SetMark(tags.StoredTwice)
	set.SetPopularity(1.5)
	set.SetDistance(2)
	set.SetField(9, 70000)
	set.SetField(300, 1<<63)
	return &set
}

func equal(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestEveryTagAndKindOfFrameIsShown(t *testing.T) {
	onInterest, onData := everyTag().AppendInterest(nil), everyTag().AppendData(nil)
	capture := forge(t, "-u", "40000,6363",
		frame(ndn.Frame{Fragment: interest("/a/%3Cb%3E"), PitToken: []byte{1}, Tags: onInterest}),
		frame(ndn.Frame{Fragment: data("/a/v=3/seg=256"), Tags: onData}),
		slices.Concat(interest("/one"), frame(ndn.Frame{Fragment: interest("/two"), Nack: ndn.NackNoRoute}), data("/.../32=x")),
		frame(ndn.Frame{Fragment: data("/cut")[:100], FragCount: 2, Tags: onData}),
		frame(ndn.Frame{Fragment: []byte{6, 2, 7, 0}, FragCount: 2, FragIndex: 1, Sequence: 1}),
	)
	equal(t, dissect(t, capture, "ndntags.kind", "ndntags.name", "ndntags.tsi", "ndntags.tsb", "ndntags.mark",
		"ndntags.popularity", "ndntags.distance", "ndntags.field", "ndntags.value"),
		"Interest|/a/%3Cb%3E|4|||1.5||9,300|70000,9223372036854775808",
		"Data|/a/v=3/seg=256|4|3|2|1.5|2|9,300|70000,9223372036854775808",
		"Interest,Nack,Data|/one,/two,/.../32=x|||||||",
		"Data|/cut|4|3|2|1.5|2|9,300|70000,9223372036854775808",
		"Fragment||||||||")
}

func TestFramesAreFoundOnStreamsAndEthernet(t *testing.T) {
	stream := slices.Concat(interest("/one"), frame(ndn.Frame{Fragment: data("/two"), Tags: everyTag().AppendData(nil)}))
	equal(t, dissect(t, forge(t, "-T", "40000,6363", stream[:50], stream[50:]), "ndntags.name", "ndntags.distance"), "/one|", "/two|2")
	equal(t, dissect(t, forge(t, "-e", "0x8624", interest("/padded")), "ndntags.name", "ndntags.bad_frame"), "/padded|")
}

// Each byte of a tagged Data is damaged in turn. The dissector must never fail,
// and where the frame still parses, must flag a tag exactly if a router refuses one.
func TestDamageIsJudgedAsARouterJudgesIt(t *testing.T) {
	sound := frame(ndn.Frame{Fragment: data("/a"), Tags: everyTag().AppendData(nil)})
	var payloads [][]byte
	for at := range 70 {
		payloads = append(payloads, sound[:at+1])
		for _, b := range []byte{0, 1, 5, 0x7f, 0xa0, 0xfd, 0xff} {
			payloads = append(payloads, slices.Concat(sound[:at], []byte{b}, sound[at+1:]))
		}
	}
	refused := 0
	for i, flagged := range dissect(t, forge(t, "-u", "40000,6363", payloads...), "ndntags.bad_tag") {
		var f ndn.Frame
		if f.Parse(payloads[i]) != nil || new(ndn.Data).Parse(f.Fragment) != nil || !onlyTags(f.Tags) {
			continue
		}
		bad := new(tags.Set).ParseData(f.Tags)
		if refused += bad; (bad > 0) != (flagged != "") {
			t.Errorf("% x: a router refuses %d, the dissector says %q", f.Tags, bad, flagged)
		}
	}
	if refused < 20 {
		t.Errorf("only %d damaged tags were tried", refused)
	}
}

func onlyTags(fields []byte) bool {
	for len(fields) > 0 {
		typ, _, rest, err := tlv.Next(fields)
		if err != nil || typ < tlv.PathTag || typ > tlv.ExtensionTag {
			return false
		}
		fields = rest
	}
	return true
}

// startRouter returns the address of a marking router that forwards everything to upstream.
func startRouter(t *testing.T, upstream string) string {
	cfg := fw.DefaultConfig()
	cfg.Listen.UDP, cfg.Cache.Policy = []string{"127.0.0.1:0"}, "marking"
	cfg.Routes = []config.Route{{Prefix: ndn.Name{}, URI: "udp4://" + upstream}}
	forwarder := must(fw.Start(cfg, zerolog.Nop()))
	t.Cleanup(forwarder.Close)
	return strings.TrimPrefix(forwarder.Listeners()[0], "udp4://")
}

// record captures the first packets between two loopback ports. wait returns the file once they have passed.
func record(t *testing.T, a, b string, packets int) (wait func() string) {
	file := filepath.Join(t.TempDir(), "live.pcapng")
	_, portA, _ := net.SplitHostPort(a)
	_, portB, _ := net.SplitHostPort(b)
	dumpcap := command(t, "dumpcap", "-i", "lo", "-f", "udp port "+portA+" and udp port "+portB, "-c", fmt.Sprint(packets), "-w", file)
	log := bufio.NewScanner(must(dumpcap.StderrPipe()))
	if err := dumpcap.Start(); err != nil {
		t.Skip("may not run dumpcap:", err)
	}
	for said := ""; !strings.HasPrefix(log.Text(), "File:"); said += log.Text() {
		if !log.Scan() {
			t.Skip("may not capture on loopback:", dumpcap.Wait(), said)
		}
	}
	return func() string {
		if err := dumpcap.Wait(); err != nil {
			t.Fatal("dumpcap:", err)
		}
		return file
	}
}

func TestACaptureBetweenTwoRoutersShowsTheirTags(t *testing.T) {
	producer := must(net.ListenPacket("udp4", "127.0.0.1:0"))
	defer producer.Close()
	upper := startRouter(t, producer.LocalAddr().String())
	edge := startRouter(t, upper)
	wait := record(t, edge, upper, 2)

	consumer := must(net.Dial("udp4", edge))
	defer consumer.Close()
	must(consumer.Write(interest("/video/1")))
	_ = producer.SetDeadline(time.Now().Add(time.Minute))
	_, from, err := producer.ReadFrom(make([]byte, ndn.MaxPacketSize))
	must(producer.WriteTo(data("/video/1"), must(from, err)))

	equal(t, dissect(t, wait(), "ndntags.kind", "ndntags.name", "ndntags.tsi", "ndntags.tsb"),
		"Interest|/video/1|1|", "Data|/video/1|2|1")
}
