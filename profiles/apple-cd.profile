# The audio commands of the AppleCD drives.
# The facts are from MAME's AppleCD SC.
device cd
inquiry "CD-ROM CDU-800"
inquiry "CD-ROM CR-800"
traffic any
strict

error B0h/00h "No disc"

field 1:7-5 lun "LUN"

command C0h "APPLE EJECT" 10 none
    field 1:0 immed "Return at once (IMMED)"

command C1h "APPLE READ TOC" 10 in
    field 5 track_number bcd
    field 7-8 length_wanted
    field 9:7-6 wanted 0="track numbers" 1=lead-out 2="starts of tracks"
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
    summary "from track {track_number}"
    data repeats
    field 0:7-4 adr "ADR"
    field 0:3 four_channels
    field 0:2 data_track
    field 0:1 copy_permitted
    field 0:0 pre_emphasis "Pre-emphasis"
    field 1-3 start_time bcd-msf
    summary "{data_track?data|audio} at {start_time}"

command C2h "APPLE READ Q SUBCODE" 10 in
    field 7-8 length_wanted
    data
    field 0 control hex
    field 1 track_number bcd
    field 2 index_number bcd
    field 3-5 time_in_track bcd-msf
    field 6-8 time_on_disc bcd-msf
    summary "track {track_number}, at {time_on_disc}"

command C8h "APPLE AUDIO TRACK SEARCH" 10 none
    field 1:4 play "Play when found"
    field 1:3-0 play_mode hex
    field 2-8 address bytes
    field 9:7-6 address_type 0=LBA 1=time 2=track
when address_type=0
    field 2-5 logical_block_address
    summary "to LBA {logical_block_address}"
when address_type=1
    field 5-7 time bcd-msf
    summary "to {time}"
when address_type=2
    field 5 track_number bcd
    summary "to track {track_number}"

command C9h "APPLE AUDIO PLAY" 10 none
    field 1:4 stop_address "The address is where to stop"
    field 1:3-0 play_mode hex
    field 2-8 address bytes
    field 9:7-6 address_type 0=LBA 1=time 2=track
when address_type=0
    field 2-5 logical_block_address
    summary "LBA {logical_block_address}"
when address_type=1
    field 5-7 time bcd-msf
    summary "{time}"
when address_type=2
    field 5 track_number bcd
    summary "track {track_number}"

command CAh "APPLE AUDIO PAUSE" 10 none
    field 1:4 pause
    summary "{pause?pause|resume}"

command CBh "APPLE AUDIO STOP" 10 none
    field 2-8 address bytes
    field 9:7-6 address_type 0=LBA 1=time 2=track
when address_type=0
    field 2-5 logical_block_address
    summary "[at LBA {logical_block_address}]"
when address_type=1
    field 5-7 time bcd-msf
    summary "at {time}"
when address_type=2
    field 5 track_number bcd
    summary "after track {track_number}"

command CCh "APPLE AUDIO STATUS" 10 in
    field 3 wanted 0=status 1=volume
    field 7-8 length_wanted
when wanted=0
    data
    field 0 audio_status 0=playing 1=paused 2=muted 3=completed 4="stopped by an error" 5=idle
    field 1 play_mode hex
    field 2 control hex
    field 3-5 time_on_disc bcd-msf
    summary "{audio_status}, at {time_on_disc}"
when wanted=1
    data
    field 0 left_volume
    field 1 right_volume
    summary "volume {left_volume} and {right_volume}"

command CDh "APPLE AUDIO SCAN" 10 none
    field 1:4 backward
    field 2-8 address bytes
    field 9:7-6 address_type 0=LBA 1=time 2=track
    summary "{backward?backward|forward}"

command CEh "APPLE AUDIO CONTROL" 10 out
    field 7-8 parameter_list_length
    data
    field 0 left_volume
    field 1 right_volume
    summary "volume {left_volume} and {right_volume}"

# These two came with the AppleCD 300. Sony's and Plextor's own drives have them too.
command D8h "READ CD-DA" 12 in
    field 1:3 fua "Force unit access (FUA)"
    field 2-5 logical_block_address
    field 6-9 blocks "Number of blocks"
    field 10 subcode "Subcode selector"
    summary "LBA {logical_block_address}, {blocks:block}"

command D9h "READ CD-DA MSF" 12 in
    field 1:3 fua "Force unit access (FUA)"
    field 3-5 start_time msf
    field 7-9 end_time msf
    field 10 subcode "Subcode selector"
    summary "{start_time} to {end_time}"
