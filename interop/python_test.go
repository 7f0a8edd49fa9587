//go:build linux

package interop

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// python returns how to run a program of python-ndn, whose examples are only in its sources.
func python(t *testing.T, h *host) (line func(arguments string) string) {
	need(t, "python3")
	sources := os.Getenv("NDND_CACHED_PYTHON_NDN")
	if sources == "" {
		t.Skip("NDND_CACHED_PYTHON_NDN does not name the sources of python-ndn")
	}
	must(t, os.Mkdir(filepath.Join(h.home, "ndnsec-key-file"), 0o700))
	return func(arguments string) string {
		return fmt.Sprintf("env -C %[1]s PYTHONPATH=%[1]s/src NDN_CLIENT_TPM=tpm-file:%[2]s/ndnsec-key-file python3 %[3]s", sources, h.home, arguments)
	}
}

func TestPynfdcManagesFacesRoutesAndStrategies(t *testing.T) {
	h := newHost(t).startNFD(oursAsNFD, "")
	pynfdc := python(t, h)("-m ndn.bin.nfdc ")
	h.run(pynfdc+"status", "ndnd-cached")
	h.run(pynfdc+"New-Face udp4://127.0.0.1:7000", "^200")
	faces, err := h.app.Faces(t.Context())
	must(t, err)
	var id string
	for _, face := range faces {
		if face.URI == "udp4://127.0.0.1:7000" {
			id = fmt.Sprint(face.ID)
		}
	}
	for _, step := range [][2]string{
		{"face", id + ` +udp4://127.0.0.1:7000`},
		{"face " + id, `Persistency\sPERSISTENT`},
		{"New-Route /p " + id, "^200"},
		{"route", "/p"},
		{"Set-Strategy /p multicast", "^200"},
		{"strategy", `/p\s+/localhost/nfd/strategy/multicast`},
		{"Remove-Strategy /p", "200"},
		{"Remove-Route /p " + id, "200"},
		{"Remove-Face " + id, "200"},
		{"face " + id, "No face is found"},
	} {
		h.run(pynfdc+step[0], step[1])
	}
}

func TestTheExamplesOfPythonNDNTalkAcrossTwoDaemons(t *testing.T) {
	near, far := startOurs(t, "--capacity 0"), newHost(t).startNFD(oursAsNFD, "")
	consumer, producer := python(t, near), python(t, far)
	near.route("/", far)
	for h, line := range map[*host]func(string) string{near: consumer, far: producer} {
		pyndnsec := line("-m ndn.bin.sec --path " + h.home + " --tpm-path " + h.home + "/ndnsec-key-file ")
		h.run(pyndnsec + "Init-Pib")
		h.run(pyndnsec + "New-Item /interop")
	}
	file := far.write("file", bytes.Repeat([]byte("text "), 20_000))
	for _, example := range []struct{ prefix, producer, consumer, prints string }{
		{"/example/testApp", "producer.py", "consumer.py", "Hello, world!"},
		{"/example/testApp", "appv2/basic_packets/producer.py", "appv2/basic_packets/consumer.py", "Hello, world!"},
		{"/example/rpc", "rpc_producer.py", "rpc_consumer.py 40 2", "b'42'"},
		{"/", "appv2/forwarding_hint/producer.py", "appv2/forwarding_hint/consumer.py", "(?s)Received Data.*Received Data"},
		{"/chunks", "putchunks.py /chunks " + file, "catchunks.py PREFIX", "23 segments fetched"},
	} {
		stop := far.serve(example.prefix, producer("examples/"+example.producer), nil)
		entries, err := far.app.Routes(t.Context())
		must(t, err)
		near.run(consumer("examples/"+strings.Replace(example.consumer, "PREFIX", entries[0].Prefix.String(), 1)), example.prints)
		stop()
	}
}
