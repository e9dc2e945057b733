"""seeds_profiles.py FOLDER: the built-in profiles, as the first inputs of fuzz_profile."""
import pathlib
import shutil
import sys

if __name__ == "__main__":
    shutil.copytree(pathlib.Path(__file__).resolve().parents[2] / "profiles",
                    pathlib.Path(sys.argv[1]) / "fuzz_profile", dirs_exist_ok=True)
