# The DaynaPort SCSI/Link Ethernet adapter, and the Wi-Fi commands that BlueSCSI and ZuluSCSI add.
# The facts are from PiSCSI's and ZuluSCSI's emulations of it.
device processor
inquiry "SCSI/Link"
traffic any
strict

field 1:7-5 lun "LUN"

command 08h "DAYNAPORT READ PACKET" 6 in
    field 3-4 allocation_length
    field 5 control hex
when control!=0
    data
    field 0-1 packet_length unit=bytes
    field 2-5 flags hex 0="no more waiting" 10h="more waiting" FFFFFFFFh="a packet was dropped"
    field 6-11 destination bytes
    field 12-17 source bytes
    field 18-19 ether_type "Type or length" hex 0800h=IPv4 0806h=ARP 809Bh=AppleTalk 80F3h=AARP 86DDh=IPv6
    summary "{packet_length?|no packet}[{packet_length}][, {ether_type}][, from {source}][, {flags}]"

command 0Ah "DAYNAPORT WRITE PACKET" 6 out
    field 5 control hex
when control=0
    field 3-4 parameter_list_length "Packet length"
    data
    field 0-5 destination bytes
    field 6-11 source bytes
    field 12-13 ether_type "Type or length" hex 0800h=IPv4 0806h=ARP 809Bh=AppleTalk 80F3h=AARP 86DDh=IPv6
    summary "{ether_type}, to {destination}"
# Drivers differ in whether the length counts the eight bytes around the packet.
when control=80h
    field 3-4 length unit=bytes
    data
    field 0-1 packet_length unit=bytes
    field 4-9 destination bytes
    field 10-15 source bytes
    field 16-17 ether_type "Type or length" hex 0800h=IPv4 0806h=ARP 809Bh=AppleTalk 80F3h=AARP 86DDh=IPv6
    summary "{packet_length}, {ether_type}, to {destination}"

command 09h "DAYNAPORT RETRIEVE STATISTICS" 6 in
    field 3-4 allocation_length
    data
    field 0-5 mac_address "MAC address" bytes
    field 6-9 alignment_errors "Alignment errors (lowest byte first)" bytes
    field 10-13 crc_errors "CRC errors (lowest byte first)" bytes
    field 14-17 frames_lost "Frames lost (lowest byte first)" bytes
    summary "MAC address {mac_address}"

command 0Ch "DAYNAPORT SET INTERFACE MODE" 6 none
    field 4 mode hex 4="receive broadcasts"
    field 5 control hex
when control=80h
    summary "{mode}"

command 0Ch "DAYNAPORT SET MAC ADDRESS" 6 out
    field 4 mode hex
    field 5 control hex
when control=40h
    data
    field 0-5 mac_address "MAC address" bytes
    summary "{mac_address}"

command 0Dh "DAYNAPORT SET MULTICAST ADDRESS" 6 out
    field 3-4 parameter_list_length
when parameter_list_length!=0
    data repeats
    field 0-5 multicast_address bytes
    summary "{multicast_address}"

command 0Eh "DAYNAPORT ENABLE INTERFACE" 6 none
    field 5:7 enable
when enable=1

command 0Eh "DAYNAPORT DISABLE INTERFACE" 6 none
    field 5:7 enable
when enable=0

command 1Ch "DAYNAPORT WI-FI" 6 unknown
    field 1:4-0 subcommand 1="start a scan" 2="is the scan complete" 3="results of the scan" 4="current network" 5=join
    field 3-4 length unit=bytes
when subcommand!=0
    summary "{subcommand}"
