import numpy as np

from swxcast.schemas.geomagnetic import AP_OF_KP, ap_to_kp, kp_to_ap


def test_rounded_thirds_give_the_tables_ap():
    np.testing.assert_array_equal(kp_to_ap([0, 4.67, 4.7, 9, np.nan]), [0, 39, 39, 400, np.nan])


def test_converting_there_and_back_keeps_ap():
    np.testing.assert_array_equal(kp_to_ap(ap_to_kp(AP_OF_KP)), AP_OF_KP)
    assert np.isnan(ap_to_kp(np.nan))
