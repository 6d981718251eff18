import pytest

from swxcast.daemon.settings import broker_addresses, load_settings
from swxcast.schemas.errors import SwxError


@pytest.fixture
def load(tmp_path):
    def load(toml="", flags=None, **environment):
        (tmp_path / "s.toml").write_text(toml)
        return load_settings(tmp_path / "s.toml", flags, environment)

    return load


def test_flags_beat_the_environment_which_beats_the_file(load):
    settings = load(
        'port = 1\nhost = "::1"\nclock = "data"\n[kafka]\npartitions = 2',
        {"port": 3, "host": None},
        SWXCAST_PORT="2",
        SWXCAST_KAFKA__PARTITIONS="4",
        SWXCAST_FEEDS__ENABLED="false",
        SWXCAST_PRODUCTS="f107",
    )
    assert (settings.port, settings.host, settings.clock) == (3, "::1", "data")
    assert (settings.kafka.partitions, settings.feeds.enabled) == (4, False)
    assert settings.products == ["f107"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"toml": "prot = 1"}, r"unknown setting prot in .*s.toml \(did you mean port\?\)"),
        ({"toml": "[kafka]\npartitons = 1"}, "did you mean kafka.partitions"),
        ({"toml": "port = 70000"}, "wrong setting port in .*s.toml"),
        ({"toml": "port ="}, "is not TOML"),
        ({"toml": "[port]\na = 1"}, "wrong setting port"),
        ({"SWXCAST_PORT": "http"}, "wrong setting port in SWXCAST_PORT"),
        ({"SWXCAST_KAFKA_TLS": "1"}, "did you mean SWXCAST_KAFKA__TLS"),
        ({"flags": {"clock": "sun"}}, "wrong setting clock .* choose from data, wall"),
        ({"flags": {"products": ["f17"]}}, "no product 'f17'"),
        ({"toml": '[kafka]\nusername = "u"'}, "must be set together"),
        ({"toml": '[kafka]\nca_file = "ca.pem"'}, "need tls = true"),
        ({"flags": {"broker": "http://host"}}, "is not like kafka://"),
    ],
)
def test_wrong_setting_is_named(load, given, cause):
    with pytest.raises(SwxError, match=cause):
        load(**given)


def test_broker_url_may_list_several_hosts():
    assert broker_addresses("kafka://a,b:1;kafka://[::1]:2") == ["a:9092", "b:1", "[::1]:2"]


def test_password_in_a_broker_url_is_not_repeated():
    with pytest.raises(SwxError) as refusal:
        broker_addresses("kafka://me:secret@host")
    assert "secret" not in str(refusal.value)
