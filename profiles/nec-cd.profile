# NEC's CD-ROM drives, as the PC Engine and the PC-FX use them.
# The facts are from Mednafen's CD drive and MiSTer's TurboGrafx-16 core.
device cd
inquiry "NEC     CD-ROM"
traffic any
strict

error 0Bh/00h "No disc"
error 0Dh/00h "The tray is open"
error 1Ch/00h "Not an audio track"
error 1Dh/00h "Not a data track"

field 1:7-5 lun "LUN"

command D8h "NEC AUDIO TRACK SEARCH" 10 none
    field 1:1-0 play "Play when found"
    field 9:7-6 address_type 0=LBA 1=time 2=track
when address_type=0
    field 2-5 logical_block_address
    summary "to LBA {logical_block_address}{play?, then play|, then pause}"
when address_type=1
    field 2-4 time bcd-msf
    summary "to {time}{play?, then play|, then pause}"
when address_type=2
    field 2 track_number bcd
    summary "to track {track_number}{play?, then play|, then pause}"

command D9h "NEC PLAY AUDIO" 10 none
    field 1:2-0 play_mode 0=silent 1=repeating 2="then interrupt" 3=once
    field 9:7-6 address_type 0=LBA 1=time 2=track 3=unchanged
when address_type=0
    field 2-5 logical_block_address
    summary "until LBA {logical_block_address}, {play_mode}"
when address_type=1
    field 2-4 time bcd-msf
    summary "until {time}, {play_mode}"
when address_type=2
    field 2 track_number bcd
    summary "until track {track_number}, {play_mode}"
when address_type=3
    summary "{play_mode}"

command D2h "NEC AUDIO SCAN" 10 none
    field 1:1-0 scan_mode 2=forward 3=backward
    field 9:7-6 address_type 0=LBA 1=time 2=track
when address_type=0
    field 2-5 logical_block_address
    summary "{scan_mode} to LBA {logical_block_address}"
when address_type=1
    field 2-4 time bcd-msf
    summary "{scan_mode} to {time}"
when address_type=2
    field 2 track_number bcd
    summary "{scan_mode} to track {track_number}"

command DAh "NEC PAUSE" 10 none

command DBh "NEC SET STOP TIME" 10 none
    field 1:4-0 minutes bcd
    field 2 seconds bcd

command DCh "NEC EJECT" 10 none
    field 1:0 immed "Return at once (IMMED)"

# A PC Engine's drive gives ten bytes whatever is asked for, so the length is not held against it.
command DDh "NEC READ SUBCODE Q" 10 in
    field 1:4-0 length_wanted
    data
    field 0 audio_status 0=playing 1=still 2=paused 3=stopped
    field 1 control_and_adr "Control and ADR" hex
    field 2 track_number bcd
    field 3 index_number bcd
    field 4-6 time_in_track bcd-msf
    field 7-9 time_on_disc bcd-msf
    summary "{audio_status}, track {track_number}, at {time_on_disc}"

command DEh "NEC READ TOC" 10 in
    field 1:1-0 wanted 0="track numbers" 1=lead-out 2="start of a track" 3="whole lead-in"
    field 2 track_number bcd
when wanted=0
    summary "{wanted}"
    data
    field 0 first_track bcd
    field 1 last_track bcd
    summary "tracks {first_track} to {last_track}"
when wanted=1
    summary "{wanted}"
    data
    field 0-2 lead_out "Lead-out" bcd-msf
    summary "lead-out at {lead_out}"
when wanted=2
    summary "track {track_number}"
    data
    field 0-2 start_time bcd-msf
    field 3:3 four_channels
    field 3:2 data_track
    field 3:1 copy_permitted
    field 3:0 pre_emphasis "Pre-emphasis"
    summary "{data_track?data|audio} track {track_number} starts at {start_time}"
when wanted=3
    summary "{wanted}"
