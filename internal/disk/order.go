package disk

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/ndnd-cached/ndnd-cached/internal/disk/deletequeue"
)

// saveTime is how old the saved order of a queue may be after a crash.
const saveTime = 5 * time.Minute

var errOrderDamaged = errors.New(queueFile + " is damaged")

// orderSize is the size of the file that lists a queue's objects, and then their digest.
func orderSize(objects int) int64 { return 8 * int64(objects+1) }

// orderIsDue reports whether the saved order is too old, or takes much more room than is counted for it.
func (v *volume) orderIsDue() bool {
	return v.reordered && time.Since(v.savedAt) > saveTime || orderSize(v.savedLen-v.queue.Len()) > v.limits.size/100
}

func (v *volume) saveOrder() error {
	b := make([]byte, 0, orderSize(v.queue.Len()))
	for id := range v.queue.All() {
		b = binary.LittleEndian.AppendUint64(b, id)
	}
	v.reordered, v.savedAt, v.savedLen = false, time.Now(), v.queue.Len()
	return v.dir.WriteFile(queueFile, binary.LittleEndian.AppendUint64(b, xxh3.Hash(b)))
}

// loadOrder reserves the saved objects, if any, in an empty queue.
func loadOrder(dir *directory, queue *deletequeue.Queue) error {
	b, err := dir.ReadFile(queueFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	end := len(b) - 8
	if end < 0 || end%8 != 0 || binary.LittleEndian.Uint64(b[end:]) != xxh3.Hash(b[:end]) {
		return errOrderDamaged
	}
	for at := 0; at < end; at += 8 {
		queue.Reserve(binary.LittleEndian.Uint64(b[at:]))
	}
	return nil
}

// hearTouches moves the objects that were requested to the tail.
func (v *volume) hearTouches() {
	for range len(v.device.touches) {
		v.queue.Touch(<-v.device.touches)
		v.reordered = true
	}
}
