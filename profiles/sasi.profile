# SASI disk controllers: Xebec's S1410, and those of DTC and Shugart that share its commands.
# The facts are from MAME's S1410 and DTC-510.
device disk
traffic anonymous
strict
sasi

field 1:7-5 drive
field 5:7 no_retries
field 5:6 no_correction
field 5:5-0 step_option hex

command 05h "CHECK TRACK FORMAT" 6 none
    field 1-3:20-0 logical_block_address
    field 4 interleave
    summary "LBA {logical_block_address}, interleave {interleave}"

command 06h "FORMAT TRACK" 6 none
    field 1-3:20-0 logical_block_address
    field 4 interleave
    summary "LBA {logical_block_address}, interleave {interleave}"
    erases

command 07h "FORMAT BAD TRACK" 6 none
    field 1-3:20-0 logical_block_address
    field 4 interleave
    summary "LBA {logical_block_address}"
    erases

command 09h "READ VERIFY" 6 none
    field 1-3:20-0 logical_block_address
    field 4 blocks "Number of blocks"
    summary "LBA {logical_block_address}, {blocks:block}"

command 0Ch "INITIALIZE DRIVE CHARACTERISTICS" 6 out
    data
    field 0-1 cylinders
    field 2 heads
    field 3-4 reduced_write_current "Reduced write current from cylinder"
    field 5-6 write_precompensation "Write precompensation from cylinder"
    field 7 ecc_burst_length "Longest burst to correct" unit=bits
    summary "{cylinders:cylinder}, {heads:head}"

command 0Dh "READ ECC BURST ERROR LENGTH" 6 in
    data
    field 0 ecc_burst_length "Length of the burst" unit=bits
    summary "{ecc_burst_length}"

command 0Eh "FORMAT ALTERNATE TRACK" 6 out
    field 1-3:20-0 logical_block_address
    field 4 interleave
when interleave!=0 | logical_block_address!=0
    summary "for LBA {logical_block_address}"
    erases
    data
    field 0-2 alternate_address
    summary "alternate at LBA {alternate_address}"

command 0Fh "WRITE SECTOR BUFFER" 6 out

command 10h "READ SECTOR BUFFER" 6 in

command C2h "ASSIGN DRIVE PARAMETERS" 6 out
    data
    field 0 step_pulse_width
    field 1 step_period
    field 2 step_mode
    field 3 last_head
    field 4-5 last_cylinder
    field 6 reduced_write_current "Reduced write current from cylinder"
    field 7 drive_type hex
    summary "{last_cylinder+} cylinders, {last_head+} heads"

command E0h "RAM DIAGNOSTIC" 6 none

command E3h "DRIVE DIAGNOSTIC" 6 none

command E4h "CONTROLLER INTERNAL DIAGNOSTICS" 6 none

command E5h "READ LONG" 6 in
    field 1-3:20-0 logical_block_address
    field 4 blocks "Number of blocks"
    summary "LBA {logical_block_address}, {blocks:block}"

command E6h "WRITE LONG" 6 out
    field 1-3:20-0 logical_block_address
    field 4 blocks "Number of blocks"
    summary "LBA {logical_block_address}, {blocks:block}"
    erases
