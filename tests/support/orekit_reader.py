"""Print what Orekit reads from the exports in a folder, as JSON. A JVM needs a process of its own.

python orekit_reader.py FOLDER TIME...
"""

import json
import sys
from pathlib import Path

import orekit_jpype

LEAP_SECONDS = """\
 1972 JAN  1 =JD 2441317.5  TAI-UTC=  10.0       S + (MJD - 41317.) X 0.0      S
 2017 JAN  1 =JD 2457754.5  TAI-UTC=  37.0       S + (MJD - 41317.) X 0.0      S
"""


def read(folder, times):
    (folder / "tai-utc.dat").write_text(LEAP_SECONDS)
    orekit_jpype.initVM(vmargs="-Xmx256m,-XX:TieredStopAtLevel=1")

    from java.io import File
    from org.orekit.data import DataContext, DirectoryCrawler
    from org.orekit.models.earth.atmosphere.data import (
        CssiSpaceWeatherData,
        JB2008SpaceEnvironmentData,
    )
    from org.orekit.time import AbsoluteDate, TimeScalesFactory

    providers = DataContext.getDefault().getDataProvidersManager()
    providers.addProvider(DirectoryCrawler(File(str(folder))))
    cssi = CssiSpaceWeatherData("SW-All.txt")
    jb2008 = JB2008SpaceEnvironmentData("SOLFSMY.TXT", "DTCFILE.TXT")

    getters = {
        cssi: ("DailyFlux", "AverageFlux", "24HoursKp"),
        jb2008: ("F10", "F10B", "S10", "S10B", "XM10", "XM10B", "Y10", "Y10B", "DSTDTC"),
    }
    found = {}
    for time in times:
        date = AbsoluteDate(time, TimeScalesFactory.getUTC())
        found[time] = {"Ap": [float(each) for each in cssi.getAp(date)]}
        for source, names in getters.items():
            found[time] |= {name: float(getattr(source, f"get{name}")(date)) for name in names}
    return found


if __name__ == "__main__":
    print(json.dumps(read(Path(sys.argv[1]), sys.argv[2:])))
