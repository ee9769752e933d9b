package main

func Example() {
	main()
	// Output:
	// sip:bob@rail.example           -> sip:server@mcptt.invalid       Functional alias activation request
	// sip:server@mcptt.invalid       -> sip:bob@rail.example           Functional alias activation response
	// sip:carol@rail.example         -> sip:server@mcptt.invalid       Functional alias activation request
	// sip:alias-server@mcptt.invalid -> sip:bob@rail.example           Functional alias status notification
	// sip:server@mcptt.invalid       -> sip:carol@rail.example         Functional alias activation response
	// sip:alice@rail.example         -> sip:server@mcptt.invalid       MCPTT private call request
	// sip:alias-server@mcptt.invalid -> sip:bob@rail.example           MCPTT private call request
	// sip:bob@rail.example           -> sip:alias-server@mcptt.invalid MCPTT private call response
	// sip:server@mcptt.invalid       -> sip:alice@rail.example         MCPTT private call response
	//
	// sip:alice@rail.example called sip:driver-42@rail.example, and sip:bob@rail.example got the call
	//
	// sip:alice@rail.example         -> sip:server@mcptt.invalid       MCPTT private call end request
	// sip:server@mcptt.invalid       -> sip:alice@rail.example         MCPTT private call end response
	// sip:alias-server@mcptt.invalid -> sip:bob@rail.example           MCPTT private call end request
	// sip:bob@rail.example           -> sip:alias-server@mcptt.invalid MCPTT private call end response
}
