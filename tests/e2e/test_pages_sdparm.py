"""Our payload tables against sdparm's and sg3_utils', on seeded random data."""
import json
import random
import re
import unittest

from support import Case, TOOLS, run, scsiscope

ROUNDS = 8


def names(text):
    """Map sdparm's acronyms to our keys. A lone acronym is our key too, in lower case."""
    pairs = (word.partition("=") for word in text.split())
    return {acronym: key or acronym.lower() for acronym, _, key in pairs}


RECOVERY = "TB EER PER DTE DCR RRC=read_retry_count WRC=write_retry_count "
BURSTS = "MBS=maximum_burst_size FBS=first_burst_size "
DISCONNECT = BURSTS + """BFR=buffer_full_ratio BER=buffer_empty_ratio BIL=bus_inactivity_limit
    DTL=disconnect_time_limit PDTL=disconnect_time_limit CTL=connect_time_limit EMDP
    FA=fair_arbitration DIMM DTDC"""
LINES = "P_CRCA P1 BSY SEL RST REQ ACK ATN C_D I_O MSG".split()
TRAINING = " ".join([f"DB{n}=db_{n}_value" for n in range(16)] +
                    [f"{line}={line.lower()}_value" for line in LINES])
ELEMENTS = "MT ST IE DT".split()
PROTOCOL = dict.fromkeys("LUPID PPID PPID_1 PPID_2 PPID_3 PPID_4".split(), "protocol_identifier")

# (page, subpage, device type, transport, length): names
PAGES = {
    (0x01, 0, 0, None, 12): RECOVERY + """AWRE ARRE RC COR_S=correction_span HOC=head_offset_count
        DSOC=data_strobe_offset_count LBPERE MWR RTL=recovery_time_limit""",
    (0x01, 0, 5, None, 12): RECOVERY + "AWRE ARRE RC EMCDR ERWS=error_reporting_window_size",
    (0x01, 0, 1, None, 12): RECOVERY,
    (0x02, 0, 0, None, 16): DISCONNECT,
    (0x02, 0, 0, "spi", 16): DISCONNECT,
    (0x02, 0, 0, "sas", 16): BURSTS + """BITL=bus_inactivity_limit MCTL=connect_time_limit
        CTLUNIT=connect_time_limit_unit BILUNIT=bus_inactivity_limit_unit""",
    (0x03, 0, 0, None, 24): """TPZ=tracks_per_zone ASPZ=alternate_sectors_per_zone
        ATPZ=alternate_tracks_per_zone ATPLU=alternate_tracks_per_logical_unit
        SPT=sectors_per_track DBPPS=data_bytes_per_physical_sector INTLV=interleave
        TSF=track_skew_factor CSF=cylinder_skew_factor SSEC HSEC RMB SURF""",
    (0x04, 0, 0, None, 24): """NOC=number_of_cylinders NOH=number_of_heads
        SCWP=starting_cylinder_write_precompensation SCRWC=starting_cylinder_reduced_write_current
        DSR=drive_step_rate LZC=landing_zone_cylinder RPL ROTO=rotational_offset
        MRR=medium_rotation_rate""",
    (0x07, 0, 0, None, 12): """V_EER=eer V_PER=per V_DTE=dte V_DCR=dcr V_RC=verify_retry_count
        V_COR_S=verify_correction_span V_RTL=verify_recovery_time_limit""",
    (0x08, 0, 0, None, 20): """IC ABPF CAP DISC SIZE WCE MF RCD DRRP=demand_read_retention_priority
        WRP=write_retention_priority DPTL=disable_pre_fetch_transfer_length MIPF=minimum_pre_fetch
        MAPF=maximum_pre_fetch MAPFC=maximum_pre_fetch_ceiling FSW LBCSS DRA SYNC_PROG NV_DIS
        NCS=number_of_cache_segments CSS=cache_segment_size""",
    (0x0a, 0, 0, None, 12): """TST TMF_ONLY DPICZ D_SENSE GLTSD RLEC QAM=queue_algorithm_modifier
        NUAR QERR VS_CTL=eeca RAC UA_INTLCK=ua_intlck_ctrl SWP ATO TAS ATMPE RWWP SBLP
        AUTOLOAD=autoload_mode BTP=busy_timeout_period ESTCT=extended_self_test_completion_time""",
    (0x1a, 0, 0, None, 40): """PM_BG=pm_bg_precedence STANDBY_Y IDLE_C IDLE_B IDLE_A=idle
        STANDBY_Z=standby IACT=idle_condition_timer SZCT=standby_condition_timer
        IBCT=idle_b_condition_timer ICCT=idle_c_condition_timer SYCT=standby_y_condition_timer
        CCF_IDLE CCF_STAND=ccf_standby CCF_STOPP=ccf_stopped""",
    (0x1c, 0, 0, None, 12): """PERF EBF EWASC DEXCPT TEST EBACKERR LOGERR MRIE INTT=interval_timer
        REPC=report_count""",
    (0x05, 0, 0, None, 32): """XRATE=transfer_rate NUM_HD=number_of_heads SECT_TR=sectors_per_track
        BYTE_SECT=data_bytes_per_sector NUM_CYL=number_of_cylinders""",
    (0x0c, 0, 0, None, 24): """ND LPN MNN=maximum_number_of_notches ANOT=active_notch
        SBOU=starting_boundary EBOU=ending_boundary PNOT=pages_notched""",
    (0x05, 0, 5, None, 52): """BUFE LS_V TST_W=test_write WR_T=write_type MULTI_S=multi_session FP
        COPY TRACK_M=track_mode DBT=data_block_type LINK_S=link_size IAC=application_code
        SESS_F=session_format PACK_S=packet_size APL=audio_pause_length""",
    (0x1d, 0, 5, None, 12): """G3E=g3enable TMOE DISP SWPP G1MT=group_1_minimum_timeout
        G2MT=group_2_minimum_timeout""",
    (0x2a, 0, 5, None, 32): """D_RAM_R=dvd_ram_read D_R_R=dvd_r_read D_ROM_R=dvd_rom_read
        METH2=method_2 CD_RW_R=cd_rw_read CD_R_R=cd_r_read D_RAM_W=dvd_ram_write D_R_W=dvd_r_write
        TST_WR=test_write CD_RW_W=cd_rw_write CD_R_W=cd_r_write BUF MULT_S=multi_session
        M2F2=mode_2_form_2 M2F1=mode_2_form_1 DP_2=digital_port_2 DP_1=digital_port_1
        COMP=composite AUDIO_P=audio_play RBC=read_bar_code UPC ISRC=isrc_supported
        C2PS=c2_pointers RW_DC=r_w_corrected RW_S=r_w_supported CDDA_SA=cd_da_stream_is_accurate
        CDDA_CS=cd_da_commands LMT=loading_mechanism_type EJECT PJ=prevent_jumper LS=lock_state
        LOCK RWILI=r_w_in_lead_in SCC=side_change SSS=software_slot_selection
        CSDP=changer_reports_discs SCM=separate_channel_mute SVL=separate_volume_levels
        MRSS=maximum_read_speed NVLS=number_of_volume_levels BSS=buffer_size
        LENGTH=digital_word_length LSBF RCK BCKF CMRS=copy_management_revision
        RCS=rotation_control_selected CWSS=write_speed_selected""",
    (0x0f, 0, 1, None, 16): """DCE DCC DDE RED COMPR_A=compression_algorithm
        DCOMPR_A=decompression_algorithm""",
    (0x10, 0, 1, None, 16): """CAF ACT_F=active_format ACT_P=active_partition
        WOBFR=write_buffer_full_ratio ROBER=read_buffer_empty_ratio WDT=write_delay_time OBR=dbr
        LOIS=bis RSMK AVC SOCF ROBO=rbo REW GAP_S=gap_size EOD_D=eod_defined EEG SEW SWP_T=swp BAML
        BAM OBSAEW=buffer_size_at_early_warning SDCA=select_data_compression_algorithm WTRE OIR
        ROR=rewind_on_reset ASOCWP PERSWP PRMWP""",
    (0x11, 0, 1, None, 8): """MAX_AP=maximum_additional_partitions APD=additional_partitions_defined
        FDP SDP IDP PSUM POFM CLEAR ADDP MFR=medium_format_recognition PART_T=partitioning_type
        PART_U=partition_units""",
    (0x1d, 0, 8, None, 20): """FMTEA=first_medium_transport_element_address
        NMTE=number_of_medium_transport_elements FSEA=first_storage_element_address
        NSE=number_of_storage_elements FIEEA=first_import_export_element_address
        NIEE=number_of_import_export_elements FDTEA=first_data_transfer_element_address
        NDTE=number_of_data_transfer_elements""",
    (0x1f, 0, 8, None, 20): "STORDT STORIE STORST STORMT ACE VTRP S2C " + " ".join(
        f"{a}_RA {a}_WA {a}2{b}={a.lower()}_to_{b.lower()} {a}E{b}={a.lower()}_with_{b.lower()}"
        for a in ELEMENTS for b in ELEMENTS),
    (0x18, 0, 0, "spi", 8): "",
    (0x19, 0, 0, "spi", 8): "STT=synchronous_transfer_timeout",
    (0x19, 1, 0, "spi", 16): """DS=driver_strength DA=driver_asymmetry DP=driver_precompensation
        DSR=driver_slew_rate""",
    (0x19, 2, 0, "spi", 230): TRAINING,
    (0x19, 3, 0, "spi", 16): """TPF=transfer_period_factor RAO=req_ack_offset
        TWE=transfer_width_exponent POB=protocol_option_bits TM=transceiver_mode SPE=sent_pcomp_en
        RPE=received_pcomp_en""",
    (0x19, 4, 0, "spi", 16): """MTPF=minimum_transfer_period_factor MRAO=maximum_req_ack_offset
        MTWE=maximum_transfer_width_exponent POBS=protocol_option_bits_supported""",
    (0x18, 0, 0, "sas", 8): "TLR=transport_layer_retries",
    (0x19, 0, 0, "sas", 16): """CAWT=continue_awt BAE=broadcast_asynchronous_event
        RLM=ready_led_meaning ITNLT=i_t_nexus_loss_time IRT=initiator_response_timeout
        RTOL=reject_to_open_limit MAXR=maximum_allowed_xfer_rdy""",
    (0x19, 1, 0, "sas", 104): """GENC=generation_code NOP=number_of_phys PHID=phy_identifier
        ADT=attached_device_type AREAS=attached_reason REAS=reason NLLR=negotiated_logical_link_rate
        ASIP=attached_ssp_initiator_port ATIP=attached_stp_initiator_port
        AMIP=attached_smp_initiator_port ASTP=attached_ssp_target_port ATTP=attached_stp_target_port
        AMTP=attached_smp_target_port SASA=sas_address ASASA=attached_sas_address
        APHID=attached_phy_identifier APERCAP=attached_persistent_capable
        APOWCAP=attached_power_capable ASLCAP=attached_slumber_capable
        APACAP=attached_partial_capable AIZPER=attached_inside_zpsds_persistent
        AREQIZ=attached_requested_inside_zpsds ABRCAP=attached_break_reply_capable
        AAPTACAP=attached_apta_capable ASMPPCAP=attached_smp_priority_capable
        APOWDCAP=attached_pwr_dis_capable PMILR=programmed_minimum_physical_link_rate
        HMILR=hardware_minimum_physical_link_rate PMALR=programmed_maximum_physical_link_rate
        HMALR=hardware_maximum_physical_link_rate""",
    (0x19, 2, 0, "sas", 16): """PLT=power_loss_timeout PGRATO=power_grant_timeout 4PHYS=four_phys
        2PHYS=two_phys 1PHY=one_phy PMCDT=port_mode_change_delay_time""",
    (0x19, 3, 0, "sas", 48): """GENC_1=generation_code NOP_1=number_of_phys PHID_1=phy_identifier
        PPCAP=programmed_phy_capabilities CPCAP=current_phy_capabilities
        APCAP=attached_phy_capabilities OPT_M_EN=optical_mode_enabled N_SSC=negotiated_ssc
        NPLR=negotiated_physical_link_rate EN_SL=enable_slumber EN_PA=enable_partial
        HMS=hardware_muxing_supported""",
}
# sdparm prints these for every device type, although only a disk's page 01h has them all.
DISK_ONLY = {"AWRE", "ARRE", "RC", "COR_S", "HOC", "DSOC", "RTL"}
SIGNED_BITS = {"HOC": 8, "DSOC": 8, "LZC": 24}


def random_page(chance, page, subpage, transport, length):
    # sdparm prints a field of all ones as -1, whatever its width, so no byte is FFh.
    data = bytearray(chance.randrange(255) for _ in range(length))
    header = [0x40 | page, subpage, 0, length - 4] if subpage else [page, length - 2]
    data[:len(header)] = header
    if page in (0x18, 0x19):
        at = 5 if subpage else 2
        data[at] = data[at] & 0xf0 | {"spi": 1, "sas": 6}[transport]
    if transport == "sas" and subpage in (1, 3):
        data[7] = 2
    if transport == "sas" and subpage == 3:
        data[10:12] = data[30:32] = [0, 16]
    return bytes([0, length + 6, 0, 0, 0, 0, 0, 0]) + data


class Sdparm(Case):
    def compare(self, path, page, subpage, device_type, transport, keys):
        """Compare all that sdparm prints, and return the acronyms."""
        choice = ["--transport", transport] if transport else []
        theirs = run("sdparm", f"--inhex={path}", f"--pdt={device_type}", *choice).stdout
        output = scsiscope("pages", path, "--json", "--device-type", device_type, *choice).stdout
        ours, = json.loads(output)["mode_pages"]
        self.assertEqual((ours["page"], ours["subpage"]), (page, subpage))
        seen = set()
        for acronym, phy, text in re.findall(r"^  (\w+)(?:\.(\d))? *(-?\w+)$", theirs, re.M):
            if acronym in DISK_ONLY and acronym not in keys:
                continue
            phys = ours["fields"].get("phys", [{}])
            value = {**ours["fields"], **phys[int(phy or 0)]}[keys[acronym]]
            value = int(value, 16) if isinstance(value, str) else value
            span = 1 << SIGNED_BITS.get(acronym, 64)
            self.assertEqual(value % span, int(text, 0) % span, f"{acronym} of {path.read_text()}")
            seen.add(acronym)
        return seen

    def test_every_field_that_sdparm_knows(self):
        chance = random.Random(4)
        path = self.folder / "page.hex"
        for (page, subpage, device_type, transport, length), text in PAGES.items():
            with self.subTest(page=hex(page), subpage=subpage, type=device_type,
                              transport=transport):
                keys = {**PROTOCOL, **names(text)}
                for _ in range(ROUNDS):
                    data = random_page(chance, page, subpage, transport, length)
                    path.write_text(data.hex(" ") + "\n")
                    seen = self.compare(path, page, subpage, device_type, transport, keys)
                    self.assertTrue(seen)
                    self.assertLessEqual(set(names(text)) - seen, {"DTL", "PDTL", "FBS"})


def walk(cdb, data):
    return json.loads(run(TOOLS / "walk_payload", cdb, data.hex()).stdout)


class Sg3Utils(Case):
    def test_inquiry_flags(self):
        keys = names("""PQUAL=peripheral_qualifier PDT=peripheral_device_type RMB VERSION AERC
            TRMTSK NORMACA HISUP RESP_DATA_FORMAT=response_data_format SCCS ACC TPGS 3PC PROTECT
            BQUE ENCSERV MULTIP MCHNGR ACKREQQ ADDR16 RELADR WBUS16 SYNC LINKED TRANDIS CMDQUE
            CLOCKING QAS IUS""")
        chance = random.Random(12)
        path = self.folder / "inquiry.hex"
        for _ in range(20):
            data = bytearray(chance.randbytes(58))
            data[2], data[4], data[8:36] = 3, 53, b"V" * 8 + b"P" * 16 + b"R" * 4
            data[3] = data[3] & 0xf0 | 2
            path.write_text(data.hex(" ") + "\n")
            output = run("sg_inq", f"--inhex={path}", "--page=sinq").stdout.upper()
            theirs = dict(re.findall(r"(\w+)=(0X\w+|\d+)", output))
            ours = walk("120000003a00", data)["inquiry"]
            self.assertEqual({key: ours[key] for key in keys.values()},
                             {key: int(theirs[acronym], 0) for acronym, key in keys.items()})

    def test_sense_with_a_field_pointer(self):
        chance = random.Random(3)
        for _ in range(10):
            information, fru = chance.randbytes(4), chance.randrange(1, 256)
            pointer = bytes([0x88 | chance.getrandbits(8) & 0x47]) + chance.randbytes(2)
            fixed = b"\xf0\0\5" + information + b"\x0a\0\0\0\0\x26\0" + bytes([fru]) + pointer
            described = (b"\x72\5\x26\0\0\0\0\x18\0\x0a\x80\0\0\0\0\0" + information + b"\3\2\0" +
                         bytes([fru]) + b"\2\6\0\0" + pointer + b"\0")
            for data in fixed, described:
                theirs = run("sg_decode_sense", *data.hex(" ").split()).stdout
                ours = walk("03000000ff00", data)["sense_data"]
                for descriptor in ours.get("descriptors", []):
                    ours.update(descriptor)
                place = "Command" if ours["c_d"] else "Data parameters"
                self.assertIn(f"{place}: byte {ours['field_pointer']} bit {ours['bit_pointer']}",
                              theirs)
                self.assertRegex(theirs, f"(fld=|Information: )0x0*{ours['information']:x}\\b")
                code = ours["field_replaceable_unit_code"]
                self.assertRegex(theirs, f"unit code: ({code}|0x{code:x})\\b")


if __name__ == "__main__":
    unittest.main()
