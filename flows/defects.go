package flows

import (
	"encoding/json"
	"fmt"
	"strings"
)

// Defects is a set of faults that a decoder found in a request and that its
// flow cannot show. Join them with |. In JSON it is a list of names.
type Defects uint

const (
	// DefectSeveralCallees marks a private call whose list has several entries.
	DefectSeveralCallees Defects = 1 << iota
	// DefectIndicatorCombination marks emergency, alert and imminent peril
	// indicators that may not stand together ([WarningInvalidCombination]).
	DefectIndicatorCombination
	// DefectAlertIndicatorMissing marks an emergency with no alert indicator.
	// It is set instead of DefectIndicatorCombination, so that a host can
	// forgive it (reading 24).
	DefectAlertIndicatorMissing
	// DefectPerilWithAlertFalse marks an imminent peril with an alert indicator
	// of false. It too is set instead of DefectIndicatorCombination.
	DefectPerilWithAlertFalse
	// DefectFeatureTagsMissing marks a request whose Accept-Contact header
	// lacks the MCPTT feature tags.
	DefectFeatureTagsMissing
)

// defectNames is indexed by bit.
var defectNames = []string{
	"several-callees", "indicator-combination", "alert-indicator-missing", "peril-with-alert-false", "feature-tags-missing",
}

// Has reports whether the set holds any of the given defects.
func (d Defects) Has(defects Defects) bool { return d&defects != 0 }

// String returns the names of the defects, with commas between.
func (d Defects) String() string {
	names := d.names()
	if unknown := d.unknown(); unknown != 0 {
		names = append(names, fmt.Sprintf("%#x", uint(unknown)))
	}
	return strings.Join(names, ",")
}

func (d Defects) unknown() Defects { return d >> len(defectNames) << len(defectNames) }

func (d Defects) names() []string {
	names := []string{}
	for bit, name := range defectNames {
		if d.Has(1 << bit) {
			names = append(names, name)
		}
	}
	return names
}

// MarshalJSON writes the list of names.
func (d Defects) MarshalJSON() ([]byte, error) {
	if unknown := d.unknown(); unknown != 0 {
		return nil, fmt.Errorf("unknown defects %v", unknown)
	}
	return json.Marshal(d.names())
}

// UnmarshalJSON reads a list of names.
func (d *Defects) UnmarshalJSON(data []byte) error {
	return unmarshalBits("defect", defectNames, data, d, func(bit uint8) Defects { return 1 << bit })
}

// unmarshalBits reads a set from the list of its members' names.
func unmarshalBits[T Defects | FloorIndicator](kind string, known []string, data []byte, into *T, member func(index uint8) T) error {
	var names []string
	if json.Unmarshal(data, &names) != nil {
		return fmt.Errorf("%ss must be a list of names, such as [%q]", kind, known[0])
	}
	var set T
	for _, name := range names {
		var index uint8
		if err := unmarshalName(kind, known, []byte(name), &index); err != nil {
			return err
		}
		set |= member(index)
	}
	*into = set
	return nil
}
