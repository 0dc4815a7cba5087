"""A report's HTML, taken apart."""

from html.parser import HTMLParser

HOSTILE = "<script>alert(1)</script> $\\frac{$ & {{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.ids, self.links, self.text = [], [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids += [value for name, value in attributes if name == "id"]
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data.replace("\N{NO-BREAK SPACE}", " ")

    def check(self, *texts):
        assert "script" not in self.tags
        assert len(set(self.ids)) == len(self.ids)
        assert {link for link in self.links if not link.startswith("data:text/plain")} <= {
            f"#{name}" for name in self.ids
        }
        assert "could not be drawn" not in self.text
        assert [text for text in texts if text not in self.text] == []
