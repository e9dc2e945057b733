# Adaptec's ACB-4000 controllers, where they differ from SCSI-1.
device disk
traffic anonymous
strict

error 18h "Data check without retries"
error 19h "ECC error during verify"
error 1Ah "Interleave error"
error 1Ch "Unformatted drive, or a bad format"
error 1Dh "Self-test failed"
error 1Eh "Defective track"

field 1:7-5 drive

command 0Fh "TRANSLATE" 6 in
    field 1-3:20-0 logical_block_address
    summary "LBA {logical_block_address}"
    data
    field 0-2 cylinder
    field 3 head
    field 4-7 bytes_from_index
    summary "cylinder {cylinder}, head {head}, {bytes_from_index:byte} from the index"

command 13h "WRITE DATA BUFFER" 6 out

command 14h "READ DATA BUFFER" 6 in
