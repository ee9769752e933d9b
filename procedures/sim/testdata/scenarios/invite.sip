INVITE sip:server@example.org SIP/2.0
Via: SIP/2.0/TCP 192.0.2.31:5060;branch=z9hG4bK-ines-1
Max-Forwards: 70
From: <sip:ines@example.org>;tag=ines-1
To: <sip:server@example.org>
Call-ID: written-by-ines
CSeq: 1 INVITE
Contact: <sip:ines@192.0.2.31>
Content-Type: multipart/mixed;boundary=part
Content-Length: 671

--part
Content-Type: application/sdp

v=0
o=ines 7 7 IN IP4 192.0.2.31
s=-
c=IN IP4 192.0.2.31
t=0 0
m=audio 41000 RTP/AVP 104
i=speech
a=rtpmap:104 AMR-WB/16000
m=application 41002 udp MCPTT

--part
Content-Type: application/vnd.3gpp.mcptt-info+xml

<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><session-type>private</session-type>
<anyExt><call-to-functional-alias-ind>true</call-to-functional-alias-ind></anyExt></mcptt-Params></mcpttinfo>
--part
Content-Type: application/resource-lists+xml

<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:medic@example.org"/></list></resource-lists>
--part--
