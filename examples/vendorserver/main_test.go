package main

func Example() {
	main()
	// Output:
	//   dispatchers: sip:omar@rail.example holds sip:signaller@rail.example: true
	// sip:omar@rail.example becomes the signaller: done
	//   media: connect sip:ines@rail.example
	//   media: connect sip:omar@rail.example
	// sip:ines@rail.example calls the signaller: answered by sip:signaller@rail.example sip:omar@rail.example
	// the host takes omar out of the call
	//   record: normal private call from sip:ines@rail.example to sip:signaller@rail.example ended: removed from the call
	//   record: sip:ines@rail.example to sip:112@rail.example refused with 403
	// sip:ines@rail.example calls the helpline: 403 Forbidden: for emergencies only
	//   radio: raise the bearers to emergency
	//   media: connect sip:ines@rail.example
	//   media: connect sip:omar@rail.example
	// sip:ines@rail.example calls it in an emergency: answered by sip:signaller@rail.example sip:omar@rail.example
	// the host revokes omar's alias
	//   dispatchers: sip:omar@rail.example holds sip:signaller@rail.example: false
	// sip:omar@rail.example affiliates: done
	//   radio: raise the bearers to emergency
	//   media: connect sip:omar@rail.example
	//   media: connect sip:ines@rail.example
	// sip:ines@rail.example calls the depot: answered by sip:depot@rail.example
	// the host has taken omar out of the depot
	//   record: emergency group call from sip:ines@rail.example to sip:depot@rail.example ended: too few participants
	//   record: sip:omar@rail.example to sip:depot@rail.example refused with 403
	// sip:omar@rail.example alerts the depot: 403 Forbidden, warning 116: user is not part of the MCPTT group
	//   dispatchers: sip:ines@rail.example holds sip:signaller@rail.example: true
	// sip:ines@rail.example becomes the signaller: done
	// the host has deleted the signaller
	//   dispatchers: sip:ines@rail.example holds sip:signaller@rail.example: false
	//   record: sip:omar@rail.example to sip:signaller@rail.example refused with 403
	// sip:omar@rail.example tries to be the signaller: 403 Forbidden: alias: unknown functional alias
	// the host has deleted omar
	//   record: emergency private call from sip:ines@rail.example to sip:112@rail.example ended: logged off
	//   record: sip:ines@rail.example to sip:omar@rail.example refused with 404
	// sip:ines@rail.example calls omar: 404 Not Found: called user unknown
}
