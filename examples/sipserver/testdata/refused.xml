<?xml version="1.0" encoding="UTF-8"?>
<!-- A caller is refused. -->
<scenario name="refused">
  <send retrans="500"><![CDATA[
    INVITE sip:mcptt@rail.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@rail.example>;tag=[pid]-[call_number]
    To: <sip:mcptt@rail.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt
    P-Asserted-Identity: <sip:[user]@rail.example>
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Resource-Priority: [priority]
    Content-Type: multipart/mixed;boundary=next
    Content-Length: [len]

    --next
    Content-Type: application/sdp

    v=0
    o=- 400 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio 4000 RTP/AVP 97
    i=speech
    a=rtpmap:97 AMR-WB/16000
    m=application 4002 udp MCPTT
    a=fmtp:MCPTT mc_queueing;mc_priority=3

    --next
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>[params]</mcptt-Params></mcpttinfo>
    --next
    Content-Type: application/resource-lists+xml
    Content-Disposition: recipient-list

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>[entries]</list></resource-lists>
    --next--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="403"/>
  <send><![CDATA[
    ACK sip:mcptt@rail.example SIP/2.0
    [last_Via:]
    Max-Forwards: 70
    From: <sip:[user]@rail.example>;tag=[pid]-[call_number]
    To: <sip:mcptt@rail.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0
  ]]></send>
</scenario>
