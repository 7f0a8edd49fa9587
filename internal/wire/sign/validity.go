package sign

import (
	"errors"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/tlv"
)

const validityPeriod, notBefore, notAfter, layout = 253, 254, 255, "20060102T150405"

// A Validity is a ValidityPeriod. The zero Validity covers all time.
type Validity struct{ NotBefore, NotAfter time.Time }

// FindValidity reads the ValidityPeriod among some elements, if there is one.
func FindValidity(elements []byte) (Validity, error) {
	period, _ := find(elements, validityPeriod)
	if period == nil {
		return Validity{}, nil
	}
	from, _ := find(period, notBefore)
	until, _ := find(period, notAfter)
	start, startErr := time.Parse(layout, string(from))
	end, endErr := time.Parse(layout, string(until))
	if startErr != nil || endErr != nil {
		return Validity{}, errors.New("the validity period is not two times like 20260131T120000")
	}
	return Validity{start, end}, nil
}

func (v Validity) append(dst []byte) []byte {
	period := tlv.Append(nil, notBefore, v.NotBefore.UTC().AppendFormat(nil, layout))
	return tlv.Append(dst, validityPeriod, tlv.Append(period, notAfter, v.NotAfter.UTC().AppendFormat(nil, layout)))
}

// Covers reports whether t lies within the period.
func (v Validity) Covers(t time.Time) bool {
	return v == Validity{} || !t.Before(v.NotBefore) && !t.After(v.NotAfter)
}

func (v Validity) String() string {
	return "from " + v.NotBefore.Format(time.RFC3339) + " to " + v.NotAfter.Format(time.RFC3339)
}

// Within returns the part of a period that another covers too.
func (v Validity) Within(other Validity) Validity {
	if other.NotBefore.After(v.NotBefore) {
		v.NotBefore = other.NotBefore
	}
	if other != (Validity{}) && other.NotAfter.Before(v.NotAfter) {
		v.NotAfter = other.NotAfter
	}
	return v
}
