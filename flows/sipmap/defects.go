package sipmap

import (
	"cmp"

	"github.com/mcptt/mcptt/flows"
)

// defects lists what is wrong with an INVITE to a server that its flow cannot show.
func (x *situation) defects(it *item, w *signal) flows.Defects {
	if w.Method != MethodInvite || x.toClient() || w.later && !x.fromClient() {
		return 0
	}
	kind := cmp.Or(x.leg.session(), it.form().session)
	found := indicatorDefects(w, kind)
	if !w.later && w.entries > 1 && (kind == sessionPrivate || w.toAlias) {
		found |= flows.DefectSeveralCallees
	}
	if !w.later && !hasFeatureTags(w.Values("Accept-Contact")) {
		found |= flows.DefectFeatureTagsMissing
	}
	return found
}

// indicatorDefects applies TS 24.379 6.3.3.1.17. An indicator that the call has
// no table for is a bad combination too, so that it is not lost in silence.
func indicatorDefects(w *signal, kind session) flows.Defects {
	switch emergency := w.emergencyIndicator(); {
	case !emergency.IsZero() && !w.peril.IsZero(), w.peril == yes && kind.oneToOne(), emergency.IsZero() && w.alert == yes:
		return flows.DefectIndicatorCombination
	case w.emergency == yes && w.alert.IsZero() && kind != sessionAdHoc:
		return flows.DefectAlertIndicatorMissing
	case !w.peril.IsZero() && w.alert == no:
		return flows.DefectPerilWithAlertFalse
	}
	return 0
}
