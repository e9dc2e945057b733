"""Dumps of whole designs: by Icarus Verilog and as FST, and the choice among their signals."""
import gzip
import os
import shutil
import unittest

import reading
import support
from test_formats_text import scope, simulation

# A core in the manner of FPGA computers: positive logic, a vector for each direction, and other
# parts with a req, ack, din and reset of their own.
DESIGN = """
`timescale 1ns/1ps
module dma(input clk, input reset);
  reg req = 0, ack = 0, busy = 0, sel = 0; reg [7:0] din = 0, dout = 0; reg [31:0] count = 0;
  always @(posedge clk) begin req <= !req; ack <= req; din <= din + 3; count <= count + 1; end
endmodule
module disk(input clk, input reset, input sel, input ack, input [7:0] din,
            output reg bsy, msg, cd, io, req, output reg [7:0] dout);
  reg [7:0] data_cnt = 0; integer i;
  task move(input [2:0] phase, input [7:0] value); begin
    if ({msg, cd, io} != phase) begin {msg, cd, io} = phase; #1000; end
    if (io) dout = value;
    #100 req = 1; wait (ack); #100 req = 0; data_cnt = data_cnt + 1; wait (!ack); #100;
  end endtask
  initial begin
    #30 {bsy, msg, cd, io, req, dout} = 0;
    forever begin
      wait (sel); #1000 bsy = 1; wait (!sel); #1000;
      repeat (6) move(3'b010, 0);
      for (i = 0; i < 18; i = i + 1) move(3'b001, 8'h70 + i);
      move(3'b011, 2); move(3'b111, 0); #200 {bsy, msg, cd, io} = 0;
    end
  end
endmodule
module tb;
  reg clk = 0, reset = 1;
  always #50 clk = !clk;
  board board(clk, reset);
  dma dma[0:3](clk, reset);
  initial begin $dumpfile("design.vcd"); $dumpvars; #500 reset = 0; #150000 $finish; end
endmodule
module board(input clk, input reset);
  reg hd_sel, hd_ack; reg [7:0] hd_wdata; reg [47:0] cdb;
  wire hd_bsy, hd_msg, hd_cd, hd_io, hd_req; wire [7:0] hd_rdata;
  disk disk(clk, reset, hd_sel, hd_ack, hd_wdata, hd_bsy, hd_msg, hd_cd, hd_io, hd_req, hd_rdata);
  always @(posedge hd_req) begin
    if (!hd_io) {hd_wdata, cdb} = {cdb, 8'h00};
    #100 hd_ack = 1; wait (!hd_req); #100 hd_ack = 0;
  end
  initial begin
    #40 {hd_sel, hd_ack, hd_wdata} = 0;
    repeat (3) begin
      #5000 cdb = 48'h030000001200; hd_wdata = 8'h84; #100 hd_sel = 1;
      wait (hd_bsy); #200 hd_sel = 0; wait (!hd_bsy);
    end
  end
endmodule
"""
SENT = [("030000001200", bytes(range(0x70, 0x82)).hex(), 2)] * 3
LINES = ["bsy", "sel", "msg", "cd", "io", "req", "ack"]


def lines(first_id, prefix=""):
    return [f"1 {first_id}{number} {prefix}{name}" for number, name in enumerate(LINES)]


FILLER = scope("cpu", "1 ! reset", "1 Q req", "64 a pc", "16 b data [15:0]")


@unittest.skipUnless(shutil.which("iverilog") and shutil.which("vcd2fst"), "needs HDL tools")
class Icarus(reading.Case):
    def setUp(self):
        super().setUp()
        support.run("iverilog", self.save(DESIGN, "design.v"), cwd=self.folder)
        support.run("vvp", "a.out", cwd=self.folder)
        self.vcd = self.folder / "design.vcd"

    def assert_decodes(self, path, *arguments):
        events = support.events(path, *arguments)
        self.assertEqual([(one["cdb"], one["data_in"], one["status"])
                          for one in support.of_type("command", events)], SENT)
        self.assertNotIn("RESET", [one["phase"] for one in support.of_type("phase", events)])
        self.assertNotIn("capture", [one["at_fault"] for one in support.of_type("finding", events)
                                     if one["severity"] != "note"])

    def test_the_bus_is_found_and_survives_conversion(self):
        self.assert_decodes(self.vcd)
        for name in "copy.vcd", "copy.sr":
            support.scsiscope("convert", self.vcd, "-w", self.folder / name)
            self.assert_decodes(self.folder / name)

    def test_a_map_names_any_signal_and_a_saved_one_fits(self):
        self.assert_decodes(self.vcd, "--map", "req=disk.req,data-in=disk.dout,data-out=disk.din")
        support.scsiscope("probe", self.vcd, "-w", self.folder / "saved.map")
        self.assert_decodes(self.vcd, "--map", self.folder / "saved.map")

    def test_fst(self):
        fst = self.folder / "design"
        for packing in [], ["--compress"]:
            support.run("vcd2fst", *packing, self.vcd, fst)
            self.assert_decodes(fst)
        support.run("vcd2fst", self.vcd, fst)
        self.assert_decodes(self.save(gzip.compress(fst.read_bytes())))
        self.assert_refused(fst.read_bytes()[:500], "fst2vcd fails on it")
        self.assert_refused(fst, "install gtkwave", env={**os.environ, "PATH": str(self.folder)})


class Choice(reading.Case):
    def names(self, *scopes):
        return self.read(simulation("\n".join(scopes), "#0 0!")).names

    def test_the_designs_reset_and_a_selector_are_no_lines(self):
        for prefix, own in ("scsi_", ["1 s sel", "1 r reset"]), ("", ["1 ! reset"]):
            names = self.names(FILLER, scope("core", *own, *lines("A", prefix), "8 d db"))
            self.assertEqual(names[:-8], [prefix + name for name in LINES])

    def test_the_likeliest_vectors_are_kept(self):
        vectors = ["8 c data_cnt", "8 d cmd_dout", "8 e status", "8 f din", "8 g dout", "32 h data"]
        for count, kept in (5, ["din", "dout"]), (3, ["data_cnt", "cmd_dout"]):
            names = self.names(FILLER, scope("core", *lines("A"), *vectors[:count]))
            self.assertEqual(names[7::8], [name + "[0]" for name in kept])

    def test_vectors_that_are_dumped_bit_by_bit(self):
        wires = [f"1 {stem}{bit} {stem} [{bit}]" for stem in ("din", "dout") for bit in range(8)]
        self.assertEqual(len(self.names(FILLER, scope("core", *lines("A"), *wires))), 7 + 16)

    def test_the_bus_after_very_many_like_it(self):
        others = [scope(f"dma{n}", f"1 q{n} req", f"1 k{n} ack", f"8 d{n} din")
                  for n in range(9000)]
        names = self.names(*others, scope("core", "1 ! rst", *lines("A"), "8 d db"))
        self.assertEqual(names, ["rst"] + LINES + [f"db[{bit}]" for bit in range(8)])

    def test_a_design_without_a_bus_keeps_what_fits(self):
        names = self.names(scope("a", "1 ! req", "1 r reset"), scope("b", "1 q req", "2 d data"))
        self.assertEqual(names, ["req", "reset", "b.req", "data[0]", "data[1]"])


if __name__ == "__main__":
    unittest.main()
