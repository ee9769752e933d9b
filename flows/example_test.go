package flows_test

import (
	"errors"
	"fmt"

	"github.com/mcptt/mcptt/flows"
)

func Example() {
	request := &flows.GroupCallRequestFromClient{
		Caller:      "sip:ines@example.org",
		Group:       "sip:yard@example.org",
		CalledAlias: "sip:shunter@example.org",
		SDPOffer:    "v=0\r\n...",
	}
	fmt.Println(request.Validate())

	request.Group = ""
	fmt.Println(request.Validate())
	fmt.Println(request.ValidateFor(flows.Release18))
	// Output:
	// group call request (10.6.2.2.7): exactly one of called alias and group ID must be present; both are
	// <nil>
	// group call request (10.6.2.2.7): called alias must be absent in Release 18 (proposed by change request A)
	// group call request (10.6.2.2.7): group ID must be present
}

func ExampleViolations() {
	response := &flows.AdHocGroupCallResponseToClient{Caller: "ines", Result: flows.Success}

	var violations flows.Violations
	if errors.As(response.Validate(), &violations) {
		for _, v := range violations {
			fmt.Println(v.Table, v.Elements, v.Rule)
		}
	}
	// Output:
	// 10.19.2.5 [caller] uri
	// 10.19.2.5 [group] mandatory
	// 10.19.2.5 [sdp_answer] required
}

func ExampleUnmarshalFlow() {
	flow, _ := flows.UnmarshalFlow([]byte(`{"table": "10.15.2.6", "elements": {"callee": "sip:omar@example.org"}}`))
	fmt.Printf("%T\n", flow)

	_, err := flows.UnmarshalFlow([]byte(`{"table": "10.15.2.6", "elements": {"calee": "sip:omar@example.org"}}`))
	fmt.Println(err)
	// Output:
	// *flows.FirstToAnswerCallCancelResponse
	// line 1: unknown key "calee" in "elements"; did you mean "callee"?
}

func ExampleDescribe() {
	fmt.Println(flows.Describe(flows.Message{
		From:  flows.Server("sip:mcptt.example.org"),
		To:    flows.Client("sip:ines@example.org"),
		Flow:  &flows.Rejection{CalledAlias: "sip:guard@example.org"},
		Cause: flows.WarningCalledPartyUnknown.Cause(),
	}))
	// Output:
	// server sip:mcptt.example.org -> client sip:ines@example.org: rejection called_alias=sip:guard@example.org [403 Forbidden, warning 145: unable to determine called party]
}

func ExampleTable_Info() {
	info, _ := flows.TableInProgressEmergencyGroupStateCancelRequest.Info()
	for _, e := range info.Elements {
		fmt.Println(e.Key, e.Status, e.Origin)
	}
	// Output:
	// caller M published
	// group O published
	// alert O published
	// called_alias O proposed
	// caller_alias O proposed
}
