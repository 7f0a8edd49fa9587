package uring

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// newRing also returns an open file and its contents.
func newRing(t *testing.T) (r *Ring, fd int, contents []byte) {
	r, err := New()
	if err != nil {
		t.Skip("io_uring is not available: ", err)
	}
	t.Cleanup(r.Close)
	contents, path := make([]byte, 1<<16), filepath.Join(t.TempDir(), "file")
	_, _ = rand.NewChaCha8([32]byte{}).Read(contents)
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return r, int(file.Fd()), contents
}

func TestEachReadGetsItsOwnBytesInAndOutOfRegisteredMemory(t *testing.T) {
	const size = 1000
	r, fd, contents := newRing(t)
	memory := make([]byte, Entries*size)
	if err := r.Register(memory[:len(memory)/2-1]); err != nil {
		t.Log(err)
	}
	for count := range Entries + 1 {
		reads := make([]Read, count)
		for i := range reads {
			reads[i] = Read{File: fd, Offset: rand.Int64N(int64(len(contents) - size)), Buffer: memory[i*size:][:size]}
		}
		if err := r.ReadAll(reads); err != nil {
			t.Fatal(err)
		}
		for i, read := range reads {
			if read.Got != size || !bytes.Equal(read.Buffer, contents[read.Offset:][:size]) {
				t.Fatalf("read %d of %d got %d bytes, or wrong ones", i, count, read.Got)
			}
		}
	}
}

func TestAReadThatFailsOrFallsShortLeavesTheOthersAlone(t *testing.T) {
	r, fd, contents := newRing(t)
	end := int64(len(contents))
	reads := []Read{{File: -1}, {File: 1 << 30}, {File: fd, Offset: end}, {File: fd, Offset: end - 3}, {File: fd}}
	for i := range reads {
		reads[i].Buffer = make([]byte, 10)
	}
	if err := r.ReadAll(reads); err != nil {
		t.Fatal(err)
	}
	for i, want := range []int{0, 0, 0, 3, 10} {
		if reads[i].Got != want {
			t.Errorf("read %d got %d bytes, not %d", i, reads[i].Got, want)
		}
	}
}

func TestALongDirectReadIsAwaited(t *testing.T) {
	r, fd, contents := newRing(t)
	_, _ = unix.FcntlInt(uintptr(fd), unix.F_SETFL, unix.O_DIRECT) // Where that fails, the read is an ordinary one.
	for range 20 {
		reads := []Read{{File: fd, Buffer: make([]byte, longWait)}}
		if err := r.ReadAll(reads); err != nil || !bytes.Equal(reads[0].Buffer[:reads[0].Got], contents) {
			t.Fatalf("got %d bytes, or wrong ones; error %v", reads[0].Got, err)
		}
	}
}

func TestReadsThatTheKernelRefusedAreNeverDoneLater(t *testing.T) {
	r, fd, _ := newRing(t)
	refused, own := []Read{{File: fd, Buffer: make([]byte, 10)}}, r.fd
	r.fd = -1
	err := r.ReadAll(refused)
	if r.fd = own; !errors.Is(err, unix.EBADF) {
		t.Errorf("the error is %v", err)
	}
	later := []Read{{File: fd, Buffer: make([]byte, 10)}}
	if err := r.ReadAll(later); err != nil || later[0].Got != 10 || !bytes.Equal(refused[0].Buffer, make([]byte, 10)) {
		t.Errorf("refused %v, later %v, error %v", refused, later, err)
	}
}
