# The toolbox of BlueSCSI and ZuluSCSI, through which a host reaches the files on their SD card.
# The facts are from BlueSCSI's firmware.
inquiry "BlueSCSI"
inquiry "BLUESCSI"
inquiry "ZuluSCSI"
inquiry "ZULUSCSI"
traffic any
strict

page 31h "BlueSCSI Toolbox" "BlueSCSI is the BEST"
    field 2- signature text

command D0h "TOOLBOX LIST FILES" 10 in
    data repeats
    field 0 index
    field 1 is_file "Kind" 0=folder 1=file
    field 2-34 name text
    field 35-39 size unit=bytes
    summary "[{name}]"

command D1h "TOOLBOX GET FILE" 10 in
    field 1 index "File index"
    field 2-5 block "Offset, in blocks of 4096 bytes"
    field 6 blocks "Number of blocks"
    summary "file {index}, block {block}"

command D2h "TOOLBOX COUNT FILES" 10 in
    data
    field 0 count
    summary "{count:file}"

command D3h "TOOLBOX SEND FILE PREP" 10 out
    data
    field 0- name text
    summary "{name}"

command D4h "TOOLBOX SEND FILE" 10 out
    field 1-2 length unit=bytes
    field 3-5 block "Offset, in blocks of 512 bytes"
    field 6 blocks "Number of blocks"
    summary "block {block}"

command D5h "TOOLBOX SEND FILE END" 10 none

command D6h "TOOLBOX SET DEBUG" 10 none
    field 1 get "Read the setting"
    field 2 debug 0=off 1=on
when get=0
    summary "{debug}"

command D6h "TOOLBOX GET DEBUG" 10 in
    field 1 get "Read the setting"
when get=1
    data
    field 0 debug 0=off 1=on
    summary "{debug}"

command D7h "TOOLBOX LIST CDS" 10 in
    data repeats
    field 0 index
    field 1 is_file "Kind" 0=folder 1=file
    field 2-34 name text
    field 35-39 size unit=bytes
    summary "[{name}]"

command D8h "TOOLBOX SET NEXT CD" 10 none
    field 1 index "Image index"
    summary "image {index}"

command D9h "TOOLBOX LIST DEVICES" 10 in
    field 1 subcommand
    field 8 length unit=bytes
when subcommand=0
    data repeats
    field 0 device 0=disk 1=removable 2=CD 3=floppy 4=magneto-optical 5=tape 6=network 7=Zip FFh=none
    summary "{device}"

command D9h "TOOLBOX GET CAPABILITIES" 10 in
    field 1 subcommand
    field 8 length unit=bytes
when subcommand=1
    data
    field 0 api_version "API version"
    field 1 capabilities hex
    summary "version {api_version}"

command DAh "TOOLBOX COUNT CDS" 10 in
    data
    field 0 count
    summary "{count:image}"
